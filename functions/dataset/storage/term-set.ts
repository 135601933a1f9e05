import type { EncoderSpec } from '../../encoders/encoder-spec';
import type { VocabularyAddress } from '../vocabulary/term-merging';
import type { ChunkFiles } from './chunk-file';

/** The vectors that result from one set of term settings. */
export interface TermSet extends VocabularyAddress {
  readonly files: ChunkFiles;
  /** The number of training rows. */
  readonly documents: number;
  readonly hasTargets: boolean;
  /** Its embeddings follow each row's terms, in the columns after the vocabulary's. */
  readonly encoder?: EncoderSpec;
  /** Set if its rows are also stored shuffled. */
  readonly shuffle?: Shuffle;
}

/** The rows on some adjacent sides of the split in some chunks, or a sample of about `share` of them. */
export interface RowSelection {
  readonly chunks: readonly number[];
  readonly sides: readonly number[];
  readonly share?: number;
  /** The sample is of the same rows in every set of terms, for which all the rows are read. */
  readonly isAligned?: boolean;
  /** The single words that the vocabulary lacks are kept, all in the column after its last. */
  readonly keepsUnseenWords?: boolean;
}

export interface Shuffle {
  /** The most shards that a fit has. A shard of any other fit takes several of these. */
  readonly shards: number;
  /** Of each chunk. */
  readonly slices: number;
}
