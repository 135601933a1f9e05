import type { Address } from '../wasm/kernel-module';
import { createModule } from './generated/kernels';

export type { Kernels as FeatureKernels } from './generated/kernels';

/** Answers the calls that assembly/host.ts describes. */
export type TextTransform = (operation: number, text: Address<Uint8Array>, length: number) => Address<Int32Array>;

let activeTransform: TextTransform;

/** Sets who answers those calls during the next kernel. */
export function setTextTransform(transform: TextTransform): void {
  activeTransform = transform;
}

function foldCharacter(code: number): number {
  const character = String.fromCharCode(code);
  return /[\p{P}\p{Z}\p{C}]/u.test(character) ? 0 : character.toUpperCase().toLowerCase().charCodeAt(0);
}

export const FEATURE_KERNELS = createModule({
  transform: (operation, text, length) => activeTransform(operation, text, length),
  foldCharacter,
});
