import {
  formatBytes,
  formatCount,
  formatDuration,
  formatNumber,
  formatPercent,
  formatUsd,
} from '../messages/number-format';
import { pluralise } from '../messages/phrases';
import type { MeasuredPoint, SweepResult } from './result';

/** The scores that a sweep keeps. */
export const SCORE_TITLES: Readonly<Record<string, string>> = {
  accuracy: 'Accuracy',
  weightedPrecision: 'Weighted precision',
  weightedRecall: 'Weighted recall',
  weightedF1: 'Weighted F1',
  r2: 'R²',
};

export const ONE_FUNCTION_LABEL = 'one function';

export function describeInput({ input }: Pick<SweepResult, 'input'>, scale = 1): string {
  const times = scale === 1 ? '' : `${formatCount(scale)} × `;
  if (input === undefined) return `${times}the input`;
  const rows = input.rows === undefined ? '' : `, ${pluralise(scale * input.rows, 'row')}`;
  return `${times}${input.name} (${formatBytes(scale * input.bytes)}${rows})`;
}

export function describeVaried({ varied }: Pick<MeasuredPoint, 'varied'>): string {
  return Object.entries(varied)
    .map(([field, value]) =>
      field === 'sample'
        ? `${formatNumber(Number((100 * Number(value)).toPrecision(3)))}% of the input`
        : `${field} ${typeof value === 'string' ? value : JSON.stringify(value)}`,
    )
    .join(', ');
}

export function pointName(point: Pick<MeasuredPoint, 'oneFunction' | 'concurrency' | 'varied'>): string {
  const lanes = point.oneFunction ? ONE_FUNCTION_LABEL : `concurrency ${formatCount(point.concurrency)}`;
  return [lanes, describeVaried(point)].filter(Boolean).join(', ');
}

/** The headings, then a row for each point. Both the report and the command line show this table. */
export function pointRows(points: readonly MeasuredPoint[]): string[][] {
  const formatScores = ({ models }: MeasuredPoint): string =>
    models.map(({ name, scores }) => `${name} ${scores.r2?.toFixed(3) ?? formatPercent(scores.accuracy)}`).join(', ');
  const columns: [string, (point: MeasuredPoint) => string][] = [
    ['Varied', describeVaried],
    [
      'Concurrency',
      ({ concurrency, cores, oneFunction }) =>
        oneFunction
          ? ONE_FUNCTION_LABEL
          : formatCount(concurrency) + (cores === undefined ? '' : ` (only ${pluralise(cores, 'core')})`),
    ],
    ['Time', ({ seconds }) => formatDuration(seconds)],
    ['Cost', ({ cost }) => formatUsd(cost.usd)],
    ['Speed-up', ({ speedUp }) => speedUp?.toFixed(2) ?? ''],
    ['Efficiency', ({ efficiency }) => (efficiency === undefined ? '' : `${Math.round(100 * efficiency)}%`)],
    ['Peak tasks', ({ peakConcurrency }) => formatCount(peakConcurrency)],
    ['Saved by reuse', ({ saved }) => (saved ? `${formatDuration(saved.seconds)}, ${formatUsd(saved.usd)}` : '')],
    ['Scores', formatScores],
  ];
  const nonEmpty = columns.filter(([, cell]) => points.some((point) => cell(point) !== ''));
  return [nonEmpty.map(([heading]) => heading), ...points.map((point) => nonEmpty.map(([, cell]) => cell(point)))];
}
