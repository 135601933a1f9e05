import { type Kernel, KernelModule } from '../wasm/kernel-module';
import code from './assembly/index.wasm.json';

export type FeatureKernels = Record<
  | 'clearRows'
  | 'computeIdf'
  | 'countDocuments'
  | 'countRows'
  | 'createBulkLayout'
  | 'createCounter'
  | 'createTable'
  | 'createWeighter'
  | 'createWording'
  | 'describeRows'
  | 'describeTerms'
  | 'fingerprintRows'
  | 'gather'
  | 'gatherTexts'
  | 'hashNewTerms'
  | 'hashTerms'
  | 'listFrequent'
  | 'listKinds'
  | 'lookUpAll'
  | 'mapToVocabulary'
  | 'remapColumns'
  | 'sortByFrequency'
  | 'sortByHash'
  | 'tableOf'
  | 'takeRecords'
  | 'useCharNgrams'
  | 'useStems'
  | 'useWordNgrams'
  | 'useWords'
  | 'weighRows',
  Kernel
>;

/** Answers the calls that assembly/host.ts describes. */
export type TextTransform = (operation: number, address: number, length: number) => number;

let activeTransform: TextTransform;

/** Sets who answers those calls during the next kernel. */
export function setTextTransform(transform: TextTransform): void {
  activeTransform = transform;
}

function foldCharacter(code: number): number {
  const character = String.fromCharCode(code);
  return /[\p{P}\p{Z}\p{C}]/u.test(character) ? 0 : character.toUpperCase().toLowerCase().charCodeAt(0);
}

export const FEATURE_KERNELS = new KernelModule<FeatureKernels>(code, {
  host: {
    transform: (operation: number, address: number, length: number) => activeTransform(operation, address, length),
    foldCharacter,
  },
});
