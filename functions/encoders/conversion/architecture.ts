import { InputError } from '../../messages/errors';

/** The fields of a config.json that matter. DistilBERT has its own names for some. */
interface Config {
  readonly model_type?: string;
  readonly position_embedding_type?: string;
  readonly hidden_size?: number;
  readonly dim: number;
  readonly embedding_size?: number;
  readonly num_hidden_layers?: number;
  readonly n_layers: number;
  readonly num_attention_heads?: number;
  readonly n_heads: number;
  readonly hidden_act?: string;
  readonly activation: string;
  readonly layer_norm_eps?: number;
  readonly max_position_embeddings: number;
  readonly pad_token_id?: number;
}

/** What a checkpoint calls the parts of a layer. */
const BERT_NAMES = {
  layer: 'encoder.layer',
  projections: ['attention.self.query', 'attention.self.key', 'attention.self.value'],
  attentionOutput: 'attention.output.dense',
  attentionNorm: 'attention.output.LayerNorm',
  intermediate: 'intermediate.dense',
  output: 'output.dense',
  outputNorm: 'output.LayerNorm',
};
const DISTILBERT_NAMES: typeof BERT_NAMES = {
  layer: 'transformer.layer',
  projections: ['attention.q_lin', 'attention.k_lin', 'attention.v_lin'],
  attentionOutput: 'attention.out_lin',
  attentionNorm: 'sa_layer_norm',
  intermediate: 'ffn.lin1',
  output: 'ffn.lin2',
  outputNorm: 'output_layer_norm',
};

/** These count positions from after the padding token's id. */
const ROBERTA_TYPES = ['roberta', 'xlm-roberta', 'camembert'];
const MODEL_TYPES = ['bert', 'distilbert', 'electra', ...ROBERTA_TYPES];
const ACTIVATIONS: Readonly<Record<string, string>> = {
  gelu: 'com.microsoft.Gelu',
  gelu_new: 'com.microsoft.FastGelu',
  relu: 'Relu',
};

export interface Architecture {
  readonly names: typeof BERT_NAMES;
  readonly dimensions: number;
  readonly layers: number;
  readonly heads: number;
  /** An ONNX operator. */
  readonly activation: string;
  readonly epsilon: number;
  readonly firstPosition: number;
  readonly positions: number;
  readonly hasTokenTypes: boolean;
}

/** Refuses any encoder that is not laid out as BERT is. */
export function architectureOf(name: string, json: object): Architecture {
  const config = json as Config;
  const { model_type: type = 'unnamed', position_embedding_type: positionKind = 'absolute' } = config;
  const { hidden_size: dimensions = config.dim, hidden_act: activation = config.activation } = config;
  const unsupported = [
    !MODEL_TYPES.includes(type) && `the architecture "${type}"`,
    positionKind !== 'absolute' && `"${positionKind}" position embeddings`,
    !(activation in ACTIVATIONS) && `the activation "${activation}"`,
    (config.embedding_size ?? dimensions) !== dimensions && 'factorised embeddings',
  ].find(Boolean);
  if (unsupported)
    throw new InputError(`The encoder ${name} has ${unsupported}. Shoal runs plain ${MODEL_TYPES.join(', ')} models.`);
  const firstPosition = ROBERTA_TYPES.includes(type) ? (config.pad_token_id ?? 1) + 1 : 0;
  return {
    names: type === 'distilbert' ? DISTILBERT_NAMES : BERT_NAMES,
    dimensions,
    layers: config.num_hidden_layers ?? config.n_layers,
    heads: config.num_attention_heads ?? config.n_heads,
    activation: ACTIVATIONS[activation],
    epsilon: config.layer_norm_eps ?? 1e-12,
    firstPosition,
    positions: config.max_position_embeddings - firstPosition,
    hasTokenTypes: type !== 'distilbert',
  };
}
