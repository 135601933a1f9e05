import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import * as path from 'node:path';
import { pythonWith } from '../cache';
import { type Endpoint, isolatedEnvironment } from './endpoint';
import { installLambdaNode, startEmulator } from './process';

const MINISTACK = 'ministack==1.5.33';

export function installMiniStack(): { python: string; nodeFolder: string } {
  return { python: pythonWith('ministack', [MINISTACK]), nodeFolder: installLambdaNode() };
}

/** Starts MiniStack on loopback, with its Lambdas under Lambda's own version of Node. Port 0 is any free one. */
export async function startMiniStack(requestedPort = 0): Promise<Endpoint> {
  const { python, nodeFolder } = installMiniStack();
  const port = await claimPort(requestedPort);
  const url = `http://127.0.0.1:${port}`;
  return startEmulator({
    name: 'MiniStack',
    python,
    module: 'ministack',
    url,
    healthPath: '/_ministack/health',
    environment: (folder) => ({
      ...isolatedEnvironment(url),
      PATH: `${nodeFolder}${path.delimiter}${process.env.PATH}`,
      TMPDIR: folder,
      BIND_HOST: '127.0.0.1',
      GATEWAY_PORT: String(port),
      LAMBDA_EXECUTOR: 'local',
      SFTP_ENABLED: '0',
      IOT_MTLS_ENABLED: '0',
    }),
  });
}

/** Listening first makes sure that whatever answers on the port afterwards is ours. */
async function claimPort(port: number): Promise<number> {
  const probe = createServer().listen(port, '127.0.0.1');
  await once(probe, 'listening').catch(() => {
    throw new Error(`Port ${port} is in use. Give another, as in "npm run emulator -- ${port + 1}".`);
  });
  const claimed = (probe.address() as AddressInfo).port;
  await once(probe.close(), 'close');
  return claimed;
}
