import * as fs from 'node:fs';
import { networkInterfaces } from 'node:os';
import * as path from 'node:path';
import { pythonWith, ROOT } from '../../cache';
import type { Endpoint } from '../endpoint';
import { installLambdaNode, startEmulator } from '../process';

const FOLDER = path.join(ROOT, 'scripts/emulator/localstack');
/** The last release that needs no account. */
const LOCALSTACK = 'localstack-core[runtime]==4.14.0';
/** The package claims to run on 3.10, but uses later syntax. */
const MIN_PYTHON_MINOR = 12;
const ADDRESS = '127.0.0.1:4566';

/** LocalStack does not start with the newest versions of its dependencies, so all of them are pinned. */
export function installLocalStack(): { python: string; node: string } {
  const constraints = fs.readFileSync(path.join(FOLDER, 'constraints.txt'), 'utf8');
  return {
    python: pythonWith('localstack', [LOCALSTACK], { constraints, minMinor: MIN_PYTHON_MINOR }),
    node: path.join(installLambdaNode(), 'node'),
  };
}

/** Starts LocalStack without Docker. The executor in `plugin/` runs each Lambda as a Node process. */
export function startLocalStackOnHost(): Promise<Endpoint> {
  if (Object.values(networkInterfaces()).some((addresses) => addresses?.some(({ internal }) => !internal)))
    throw new Error(
      'LocalStack is started only where there is no network but loopback. Use "npm run test:localstack".',
    );
  const { python, node } = installLocalStack();
  return startEmulator({
    name: 'LocalStack',
    python,
    module: 'localstack.runtime.main',
    url: `http://${ADDRESS}`,
    healthPath: '/_localstack/health',
    environment: (folder) => ({
      PATH: '/usr/bin:/bin',
      LANG: 'C.UTF-8',
      PYTHONDONTWRITEBYTECODE: '1',
      HOME: folder,
      TMPDIR: folder,
      FILESYSTEM_ROOT: folder,
      PYTHONPATH: path.join(FOLDER, 'plugin'),
      GATEWAY_LISTEN: ADDRESS,
      LOCALSTACK_HOST: 'localhost',
      LAMBDA_RUNTIME_EXECUTOR: 'node',
      LAMBDA_NODE: node,
      LAMBDA_IGNORE_ARCHITECTURE: '1',
      LAMBDA_RETRY_BASE_DELAY: '1',
      // Dozens of functions may start at once on two cores.
      LAMBDA_RUNTIME_ENVIRONMENT_TIMEOUT: '120',
      // The rest keep it from looking for Docker, downloading anything or sending telemetry.
      OVERRIDE_IN_DOCKER: '0',
      DOCKER_CMD: 'false',
      DOCKER_BRIDGE_IP: '127.0.0.1',
      DISABLE_EVENTS: '1',
      SKIP_SSL_CERT_DOWNLOAD: '1',
      SKIP_INFRA_DOWNLOADS: '1',
      DNS_ADDRESS: '0',
      AWS_EC2_METADATA_DISABLED: 'true',
    }),
  });
}
