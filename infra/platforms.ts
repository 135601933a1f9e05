import { isEmulated } from '../functions/engine/emulation';

/**
 * The builds of a native library that a function needs. An emulator runs functions on this machine, either directly or
 * in a Linux container, so it gets both.
 */
export function functionPlatforms(): string[] {
  return isEmulated()
    ? [...new Set([process.platform, 'linux'])].map((system) => `${system}-${process.arch}`)
    : ['linux-arm64'];
}
