import { gzipSync } from 'node:zlib';
import {
  type Pair,
  PairedScorer,
  type PairedTotals,
  type Pairing,
  type RowAnswer,
  readPredictors,
} from '../../dataset/comparison/paired-scorer';
import { CsvBuffer } from '../../dataset/scoring/csv-buffer';
import { labelReader, type ScoringBody } from '../../dataset/scoring/score-chunks';
import { SCRATCH_KEYS } from '../../engine/scratch-keys';
import type { Operation } from '../../engine/stage';
import { chunkBytes, type Extent } from '../../formats/chunks';
import { readPiece } from '../../formats/readers';
import { withDecodableLabels } from '../../formats/text/undecodable-labels';
import { truncate } from '../../messages/phrases';
import type { ModelDescription } from '../../models/model-description';
import type { Disagreement } from '../../report/outcomes';
import { DEFAULT_LABEL_SEPARATOR, labelsOf } from '../../table/label-sets';
import { normaliseLabel } from '../../table/labels';
import { type DraftPart, partName, writePart } from '../../table/output/parts';
import type { ChunkTask } from '../../table/read-chunks';
import { type PieceFindings, RowFindings, writeRejections } from '../../table/row-findings';
import { labelCellReader } from '../../table/row-labels';

/** A body as A reads it, and how B does. */
export type ComparedBody = ScoringBody & { readonly rival: Pick<ScoringBody, 'roles' | 'labelMap'> };

interface CompareInput extends ChunkTask<ComparedBody>, Pairing {
  /** The headings of the kept columns. */
  readonly keptNames: readonly string[];
  readonly escape: boolean;
  readonly gzip: boolean;
  readonly examples: number;
  readonly encodingSeconds: number;
}

interface CompareOutput extends PairedTotals {
  readonly extents: Extent[];
  readonly findings: PieceFindings[];
  readonly disagreements: number;
  readonly examples: Disagreement[];
  readonly draft?: DraftPart;
}

export const ANSWER_COLUMNS = ['actual', 'prediction_a', 'confidence_a', 'prediction_b', 'confidence_b'];
const MAX_EXAMPLE_LENGTH = 300;

/** Scores a chunk with both models, and writes the rows on which they disagree. */
export const compareChunk: Operation<CompareInput, CompareOutput> = {
  name: 'compare',
  kind: 'evaluate',
  size: ({ pieces }) => chunkBytes(pieces),
  seconds: ({ encodingSeconds }) => encodingSeconds,
  async run(input, stores) {
    const predictors = await readPredictors(stores, input.models);
    const descriptions = predictors.map(({ description }) => description);
    const scorer = new PairedScorer(predictors, input, chunkBytes(input.pieces));
    const findings = new RowFindings();
    const rows: { kept: string[]; label: string }[] = [];
    const extents: Extent[] = [];
    for (const piece of input.pieces) {
      const { roles, rival, keptColumns, width } = piece.body;
      const readCell = labelCellReader(roles);
      const readLabels = [piece.body, rival].map((body, model) => labelReader(body, descriptions[model]));
      const labelsByCell = new Map<string | undefined, Pair<string>>([[undefined, ['', '']]]);
      findings.startPiece();
      const sink = findings.sink((row, position) => {
        const cell = readCell(row);
        const labels = labelsByCell.get(cell) ?? readLabels.map((read) => read(cell as string));
        labelsByCell.set(cell, labels);
        const rejectReason = scorer.add(row, [roles, rival.roles], labels);
        if (rejectReason !== undefined) return findings.reject(rejectReason, position, row.raw());
        rows.push({ kept: keptColumns.map((column) => row.text(column)), label: labels[0] });
        findings.accept();
      });
      extents.push(await readPiece(stores, piece, withDecodableLabels(sink, roles.label, width)));
    }
    const key = SCRATCH_KEYS.rankings('compare', `${input.chunk}.${input.attempt}`);
    const { answers, ...totals } = await scorer.finish(stores, key);

    const output = new CsvBuffer(input.escape);
    const writeLine = (fields: readonly string[]): void => {
      output.writeText(fields.map((field) => output.format(field)).join(''));
      output.endLine();
    };
    writeLine([...ANSWER_COLUMNS, ...input.keptNames]);
    const examples: Disagreement[] = [];
    let disagreements = 0;
    const [spellA, spellB] = descriptions.map(speller);
    for (const [row, { kept, label }] of rows.entries()) {
      const a = spellA(answers[0][row]);
      const b = spellB(answers[1][row]);
      if (a.key === b.key) continue;
      const actual = labelsOf(label).join(DEFAULT_LABEL_SEPARATOR);
      writeLine([actual, a.text, a.confidence, b.text, b.confidence, ...kept]);
      if (disagreements++ < input.examples)
        examples.push({ text: truncate(kept.join(' · '), MAX_EXAMPLE_LENGTH), actual, a: a.text, b: b.text });
    }
    const name = `disagreements/${partName(input.chunk)}.csv${input.gzip ? '.gz' : ''}`;
    const draftKey = input.attempt > 0 ? SCRATCH_KEYS.draft('compare', input) : undefined;
    const draft = await writePart(stores, name, input.gzip ? gzipSync(output.bytes) : output.bytes, draftKey);
    await writeRejections(stores.scratch, input, findings.rejections);
    return { ...totals, extents, findings: findings.pieces, disagreements, examples, draft };
  },
};

/** Answers agree if their `key`s do, however each model spells and orders its labels. */
function speller({
  labels,
  shape,
}: ModelDescription): (answer: RowAnswer) => Record<'key' | 'text' | 'confidence', string> {
  const keys = labels.map(normaliseLabel);
  return ({ predicted, confidence }) => {
    if (shape.isRegression) {
      const text = String(Number((predicted as number).toPrecision(12)));
      return { key: text, text, confidence: '' };
    }
    const classes = [predicted].flat();
    return {
      key: classes
        .map((label) => keys[label])
        .sort()
        .join('\n'),
      text: classes.map((label) => labels[label]).join(DEFAULT_LABEL_SEPARATOR),
      confidence: String(Math.round(10_000 * confidence) / 10_000),
    };
  };
}
