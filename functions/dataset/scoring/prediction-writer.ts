import type { Row } from '../../formats/rows';
import { indices } from '../../math/indices';
import { likeliestClasses } from '../../models/decision';
import { type Answer, Labeller, type LabellingOptions } from '../../models/labeller';
import type { ModelDescription } from '../../models/model-description';
import { DEFAULT_LABEL_SEPARATOR, labelsOf } from '../../table/label-sets';
import { type ParquetColumn, withAthenaNames } from '../../table/output/parquet-part';
import { CsvBuffer, type EncodedField } from './csv-buffer';
import { PredictionTally } from './prediction-tally';
import type { Predictor, SourceRows } from './predictor';

export interface OutputSettings extends LabellingOptions {
  readonly keptNames: readonly string[];
  readonly hasLabels: boolean;
  readonly escapesFormulas: boolean;
  /** No id is kept, so only its position ties an output row to its input row, and none may be left out. */
  readonly isPositional: boolean;
}

export interface OutputCounts {
  /** The output rows that stand for a blank line or a rejected row. */
  readonly emptyRows: number;
  /** The fields that were given an apostrophe. */
  readonly escaped: number;
}

/** A label as the input spells it. */
interface InputLabel {
  readonly field: EncodedField;
  readonly actual?: Answer;
}

export function predictionColumns(
  { shape, labels }: ModelDescription,
  { topK = 1, probabilities }: LabellingOptions,
): string[] {
  if (shape.isClustering) return ['cluster', 'distance'];
  const ranks = indices(shape.isMultiLabel ? 0 : Math.min(topK, labels.length)).slice(1);
  return [
    'prediction',
    'confidence',
    ...ranks.flatMap((rank) => [`prediction_${rank + 1}`, `confidence_${rank + 1}`]),
    ...(probabilities ? labels.map((label) => `probability:${label}`) : []),
  ];
}

/** The columns that follow the kept ones. */
function ownColumns(description: ModelDescription, settings: OutputSettings): string[] {
  return [...(settings.hasLabels ? ['actual'] : []), ...predictionColumns(description, settings)];
}

/** Kept columns are text, since a type that was guessed from a sample could lose an id's digits, or fail a later row. */
export function parquetColumns(description: ModelDescription, settings: OutputSettings): ParquetColumn[] {
  const own = ownColumns(description, settings);
  const isLabel = (name: string): boolean =>
    !description.shape.isRegression && /^(actual|cluster|prediction(_\d+)?)$/.test(name);
  const named = withAthenaNames([
    ...own.map((csvName) => ({ type: isLabel(csvName) ? ('string' as const) : ('double' as const), csvName })),
    ...settings.keptNames.map((csvName) => ({ type: 'string' as const, csvName })),
  ]);
  return [...named.slice(own.length), ...named.slice(0, own.length)];
}

/**
 * Builds a chunk's CSV output. It buffers each row's kept columns and actual label until the rows are scored, and
 * allocates no string for most rows.
 */
export class PredictionWriter {
  readonly tally: PredictionTally;
  private readonly output: CsvBuffer;
  private readonly labeller: Labeller;
  private readonly labelFields: readonly EncodedField[];
  private readonly columns: readonly string[];
  private readonly prefixes: string[] = [];
  private readonly inputLabels: InputLabel[] = [];
  private readonly unlabelled: InputLabel;
  private readonly labelByCell = new Map<string, InputLabel>();
  /** The lines that have no prediction, each with the number of scored rows before it. */
  private readonly emptyLines: [row: number, fields: string][] = [];

  constructor(
    private readonly predictor: Predictor,
    private readonly settings: OutputSettings,
    chunks: number,
  ) {
    const { description } = predictor;
    this.output = new CsvBuffer(settings.escapesFormulas);
    this.labeller = new Labeller(description, settings);
    this.tally = new PredictionTally(this.labeller, chunks);
    this.labelFields = description.labels.map((label) => this.output.encode(label));
    this.columns = ownColumns(description, settings);
    this.unlabelled = { field: this.output.encode('') };
  }

  /** Clears the label cache, because the same spelling can map to a different label in the next file. */
  startPiece(): void {
    this.labelByCell.clear();
  }

  /** `readLabel` converts the text of the label's cell to the label that it stands for. */
  add(row: Row, keptColumns: readonly number[], cell: string | undefined, readLabel: (text: string) => string): void {
    if (keptColumns.length > 0) this.prefixes.push(this.keptFields(row, keptColumns));
    if (cell === undefined || !this.settings.hasLabels) {
      this.inputLabels.push(this.unlabelled);
      return;
    }
    if (!this.labelByCell.has(cell)) {
      const label = readLabel(cell);
      this.labelByCell.set(cell, {
        field: this.output.encode(this.joined(labelsOf(label))),
        actual: this.tally.actualOf(label),
      });
    }
    this.inputLabels.push(this.labelByCell.get(cell) as InputLabel);
  }

  /** Notes a row that is not scored. `row` is absent if it could not be read. */
  skip(row?: Row, keptColumns: readonly number[] = []): void {
    const { isPositional, keptNames } = this.settings;
    if (!isPositional) return;
    const prefix = row ? this.keptFields(row, keptColumns) : ','.repeat(keptNames.length);
    this.emptyLines.push([this.inputLabels.length, prefix + ','.repeat(this.columns.length)]);
  }

  /** Scores the rows that were added. `lines` starts with the header. `see` must not change the raw scores. */
  finish(rows: SourceRows, see: (scores: Float64Array, row: number) => void): OutputCounts & { lines: Uint8Array } {
    const { predictor, output, prefixes, inputLabels, emptyLines, settings } = this;
    this.writeLine([...settings.keptNames, ...this.columns].map((name) => output.format(name)).join(''));
    let next = 0;
    const writeEmptyLines = (row: number): void => {
      while (next < emptyLines.length && emptyLines[next][0] === row) this.writeLine(emptyLines[next++][1]);
    };
    predictor.score(rows, (scores, row) => {
      see(scores, row);
      writeEmptyLines(row);
      if (prefixes.length > 0) output.writeText(prefixes[row]);
      if (settings.hasLabels) output.write(inputLabels[row].field);
      this.writePrediction(this.tally.add(scores, inputLabels[row].actual, inputLabels.length), scores);
      if (settings.probabilities) output.writeText(`${scores.join(',')},`);
      output.endLine();
    });
    writeEmptyLines(inputLabels.length);
    return { lines: output.bytes, emptyRows: emptyLines.length, escaped: output.escaped };
  }

  private writePrediction(predicted: Answer, scores: Float64Array): void {
    const { output, labeller, labelFields } = this;
    const { shape, labels } = this.predictor.description;
    if (shape.isRegression) {
      output.writeText(`${Number(scores[0].toPrecision(12))},,`);
      return;
    }
    if (typeof predicted === 'number') output.write(labelFields[predicted]);
    else output.writeText(output.format(this.joined(predicted.map((label) => labels[label]))));
    if (shape.isClustering) output.writeText(`${Number(labeller.confidence.toPrecision(6))},`);
    else output.writeProbability(labeller.confidence);
    const { topK = 1 } = this.settings;
    if (topK === 1 || shape.isMultiLabel) return;
    for (const label of likeliestClasses(scores, topK)
      .filter((other) => other !== predicted)
      .slice(0, topK - 1)) {
      output.write(labelFields[label]);
      output.writeProbability(scores[label]);
    }
  }

  private writeLine(fields: string): void {
    this.output.writeText(fields);
    this.output.endLine();
  }

  private keptFields(row: Row, keptColumns: readonly number[]): string {
    let fields = '';
    for (const column of keptColumns) fields += this.output.format(row.text(column));
    return fields;
  }

  private joined(labels: readonly string[]): string {
    return labels.join(this.predictor.description.inputs.multiLabel?.separator ?? DEFAULT_LABEL_SEPARATOR);
  }
}
