import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { devNull, tmpdir } from 'node:os';
import * as path from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../cache';

/** An emulator of AWS, on loopback. */
export interface Endpoint {
  readonly url: string;
  stop(): Promise<void>;
}

/** The environment variables that point the SDK, the CDK and the AWS CLI at an emulator, and at nothing else. */
export function clientVariables(url: string): Record<string, string> {
  return {
    AWS_ENDPOINT_URL: url,
    AWS_ENDPOINT_URL_S3: url,
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
  };
}

/** This process's environment for a child that talks to `url`, without the user's own AWS settings or proxy. */
export function isolatedEnvironment(url: string): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(AWS|CDK)_|_proxy$/i.test(name));
  return {
    ...Object.fromEntries(inherited),
    ...clientVariables(url),
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    CDK_DISABLE_VERSION_CHECK: 'true',
    // The CDK's own check of a template takes seconds, and only warns. test/infra/ runs it.
    CDK_VALIDATION: 'false',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
}

const EMULATED_ENVIRONMENT = 'aws://000000000000/us-east-1';
const bootstrapped = new Set<string>();

type CdkContext = Readonly<Record<string, number | string>>;

interface StackOutputs {
  readonly bucket: string;
  readonly endpointUrl?: string;
}

/** Runs `cdk deploy` in an app's folder, as a user would, after `cdk bootstrap` if it is the emulator's first. */
export async function deploy(url: string, context: CdkContext = {}, app = ROOT): Promise<StackOutputs> {
  // Outside an app's folder, the CDK does not run the app only to learn its account.
  if (!bootstrapped.has(url)) await withCdk(url, {}, tmpdir(), (cdk) => cdk('bootstrap', EMULATED_ENVIRONMENT));
  bootstrapped.add(url);
  return withCdk(url, context, app, async (cdk, folder) => {
    const outputsFile = path.join(folder, 'outputs.json');
    const deployOnce = async (): Promise<Record<string, string>> => {
      await cdk('deploy', '--require-approval', 'never', '--outputs-file', outputsFile);
      return Object.values<Record<string, string>>(JSON.parse(fs.readFileSync(outputsFile, 'utf8')))[0];
    };
    // LocalStack marks a stack complete a moment before it stores the outputs. A deploy with no changes reads them again.
    const outputs = (await deployOnce()) ?? (await deployOnce());
    const output = (name: string): string | undefined => Object.entries(outputs).find(([id]) => id.includes(name))?.[1];
    return { bucket: output('BucketName') as string, endpointUrl: output('EndpointUrl') };
  });
}

export async function destroy(url: string, context: CdkContext): Promise<void> {
  await withCdk(url, context, ROOT, (cdk) => cdk('destroy', '--force'));
}

/** Gives `work` the CDK's command, and a temporary folder that it keeps its files in. */
async function withCdk<T>(
  url: string,
  context: CdkContext,
  app: string,
  work: (cdk: (...command: string[]) => Promise<unknown>, folder: string) => Promise<T>,
): Promise<T> {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'shoal-cdk-'));
  const contextFlags = Object.entries(context).flatMap(([name, value]) => ['--context', `${name}=${value}`]);
  const cdk = (...command: string[]): Promise<unknown> =>
    promisify(execFile)(
      process.execPath,
      [
        path.join(createRequire(path.join(ROOT, 'package.json')).resolve('aws-cdk/package.json'), '../bin/cdk'),
        ...command,
        ...contextFlags,
        '--no-notices',
        '--output',
        folder,
      ],
      { cwd: app, env: { ...isolatedEnvironment(url), CDK_HOME: folder } },
    );
  try {
    return await work(cdk, folder);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
