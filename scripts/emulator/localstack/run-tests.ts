import { spawnSync } from 'node:child_process';
import * as path from 'node:path';
import { messageOf } from '../../../functions/messages/errors';
import { ROOT } from '../../cache';
import { installLocalStack } from './host';

// Runs the deployed suite on LocalStack: in its container where there is Docker, and otherwise from PyPI.

const JEST = [
  process.execPath,
  path.join(ROOT, 'node_modules/jest/bin/jest.js'),
  'test/deployed',
  ...process.argv.slice(2),
];

/** Sets IFF_UP on `lo` with SIOCSIFFLAGS, so that `ip` need not be installed, and then becomes the command. */
const WITH_LOOPBACK = `import fcntl, os, socket, struct, sys
fcntl.ioctl(socket.socket(), 0x8914, struct.pack("16sH22x", b"lo", 1))
os.execv(sys.argv[1], sys.argv[1:])`;

const succeeds = (command: string, ...args: string[]): boolean => spawnSync(command, args).status === 0;

/** The command that runs Jest in a new network namespace, after everything has been installed outside it. */
function inNetworkNamespace(): string[] {
  const flags = ['--net', ...(process.getuid?.() === 0 ? [] : ['--map-root-user'])];
  if (!succeeds('unshare', ...flags, 'true'))
    throw new Error(
      'LocalStack needs either Docker, or Linux with "unshare" and permission to make a network namespace.',
    );
  return ['unshare', ...flags, installLocalStack().python, '-c', WITH_LOOPBACK, ...JEST];
}

try {
  const hasDocker = succeeds('docker', 'info');
  const [command, ...args] = hasDocker ? JEST : inNetworkNamespace();
  const env = { ...process.env, SHOAL_EMULATOR: hasDocker ? 'localstack-container' : 'localstack' };
  process.exitCode = spawnSync(command, args, { stdio: 'inherit', env }).status ?? 1;
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
