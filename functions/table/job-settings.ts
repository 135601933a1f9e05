import type { ChunkSize } from '../formats/chunks';
import type { LAYOUT_FIELDS, ReadingOptions } from '../formats/reading-options';
import type { RequestedColumns } from './column-choice';
import type { ColumnReference } from './column-lookup';

// The parts of a job that this layer needs. The schema in jobs/ produces values of these shapes, so this layer never
// has to import from the one above it.

/** The format and layout of the input files. Whatever is omitted is detected. */
export type LayoutSettings = Pick<ReadingOptions, (typeof LAYOUT_FIELDS)[number]>;

/** New names for labels. A row whose label maps to null is dropped. */
export type LabelMap = Readonly<Record<string, string | number | null>>;

/** At the top level of a job these apply to every input. A source can override them. */
interface SourceSettings extends LayoutSettings {
  readonly label?: RequestedColumns['label'];
  readonly text?: readonly ColumnReference[];
  readonly labelMap?: LabelMap;
}

/** Files, folders or archives that have the same columns. */
export interface Source extends SourceSettings {
  readonly path: readonly string[];
  /** The column by which `labels` are joined. */
  readonly id?: ColumnReference;
  /** A second file that has the labels. */
  readonly labels?: Omit<Source, 'labels' | 'label' | 'text' | 'labelMap'> & { readonly label?: ColumnReference };
}

/** A plain path, or a source with settings of its own. */
export type Input = string | Source;

/** The fields of a train, cluster, predict or inspect job that say which rows and columns it reads. */
export interface ReadingJob extends SourceSettings, RequestedColumns {
  readonly input: readonly Input[];
  readonly test?: readonly Input[];
  readonly classWeight?: unknown;
  readonly minClassSize?: number;
  readonly positive?: string;
  readonly metric?: string;
  readonly group?: ColumnReference;
  readonly time?: ColumnReference;
  readonly sample?: number;
  readonly testSample?: number;
  readonly chunkSize: ChunkSize;
  readonly seed: number;
}

/** An input of a query or of a user's functions, which has a name and no label. */
export interface TableSource extends LayoutSettings {
  readonly path: readonly string[];
  /** Names for all its columns, in order. */
  readonly columns?: readonly string[];
  /** SQL types, by column. */
  readonly types?: Readonly<Record<string, string>>;
}
