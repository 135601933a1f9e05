import { clientVariables, deploy } from './endpoint';
import { startMiniStack } from './ministack';

const DEFAULT_PORT = 4566;

const endpoint = await startMiniStack(Number(process.argv[2] ?? DEFAULT_PORT));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
  process.on(signal, () => endpoint.stop().then(() => process.exit()));
}
try {
  console.log(`MiniStack is on ${endpoint.url}. Deploying the stack...`);
  const { bucket, endpointUrl } = await deploy(endpoint.url, { endpoint: 'true' });
  // MiniStack gives the function URL one of AWS's own host names, and serves it under this path.
  const [urlId] = new URL(endpointUrl as string).host.split('.');
  const variables = {
    ...clientVariables(endpoint.url),
    BUCKET: bucket,
    ENDPOINT: `${endpoint.url}/_aws/lambda-url/${urlId}`,
  };
  const exports = Object.entries(variables).map(([name, value]) => `  export ${name}=${value}`);
  console.log(`
Paste this into another terminal, to point Shoal and the AWS CLI at the emulator:

${exports.join('\n')}

Then drop a file, and see its run:

  curl -T reviews.csv $AWS_ENDPOINT_URL/$BUCKET/train/
  npx shoal runs --stack Shoal

Ctrl-C stops the emulator and forgets everything in it.`);
} catch (error) {
  await endpoint.stop();
  throw error;
}
