import { InputError } from '../../messages/errors';

/** What sentence-transformers applies after the transformer. */
export interface Head {
  readonly pooling: 'mean' | 'cls' | 'max';
  readonly projections: readonly Projection[];
}

/** A dense layer, whose weights are in the checkpoint's `folder`. */
export interface Projection {
  readonly folder: string;
  readonly outputs: number;
  readonly hasBias: boolean;
  readonly hasTanh: boolean;
}

/** Parses one of a checkpoint's files. One that is absent is an empty object. */
export type ReadJson = <T>(file: string) => Promise<Partial<T>>;

/** Earlier releases have a flag for each mode. */
const POOLING_FLAGS: Readonly<Record<string, string>> = { mean_tokens: 'mean', cls_token: 'cls', max_tokens: 'max' };

/** A plain transformer has no list of modules, and is mean-pooled. */
export async function readHead(name: string, readJson: ReadJson): Promise<Head> {
  const refuse = (part: string): never => {
    throw new InputError(`The encoder ${name} has ${part}, which Shoal does not run.`);
  };
  const projections: Projection[] = [];
  for (const module of Object.values(await readJson<Record<number, { type: string; path: string }>>('modules.json'))) {
    const { type = '', path: folder = '' } = module ?? {};
    if (/\.(Transformer|Pooling|Normalize)$/.test(type)) continue;
    if (!type.endsWith('.Dense') || !/^\w+$/.test(folder)) refuse(`the module "${type}"`);
    const dense = await readJson<{ out_features: number; bias: boolean; activation_function: string }>(
      `${folder}/config.json`,
    );
    const { out_features: outputs = 0, bias: hasBias = true, activation_function: activation = '.Tanh' } = dense;
    if (!/\.(Tanh|Identity)$/.test(activation)) refuse(`the activation "${activation}"`);
    projections.push({ folder, outputs, hasBias, hasTanh: activation.endsWith('.Tanh') });
  }
  const modes = Object.entries(await readJson<Record<string, unknown>>('1_Pooling/config.json')).flatMap(
    ([key, value]) => {
      const flag = /^pooling_mode_(.+)/.exec(key)?.[1];
      return key === 'pooling_mode' ? value : flag && value ? (POOLING_FLAGS[flag] ?? flag) : [];
    },
  );
  const pooling = modes.join(' and ') || 'mean';
  return pooling === 'mean' || pooling === 'cls' || pooling === 'max'
    ? { pooling, projections }
    : refuse(`"${pooling}" pooling`);
}
