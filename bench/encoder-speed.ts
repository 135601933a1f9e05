import * as fs from 'node:fs';
import { BUILT_IN_ENCODERS, ENGLISH_ENCODER } from '../functions/encoders/built-in';
import type { EncoderSpec } from '../functions/encoders/encoder-spec';
import { embed } from '../functions/encoders/sentence-encoder';
import { sum } from '../functions/math/statistics';
import { formatCount } from '../functions/messages/number-format';
import { formatForecast, projectedPoints, recommend } from '../functions/report/recommendation';
import type { SweepResult } from '../functions/report/result';
import { type Measurement, measureInterleaved, sentenceTransformers, shoal } from './contenders';
import { type DataSets, readRows, save } from './data-sets';
import { checkTarget, startTable } from './markdown-table';

const TWEETS = 20_000;
const COMPARED_TEXTS = 200;

function peerEncoder(encoder: EncoderSpec, precision: string, texts: readonly string[], shown = 0): Measurement {
  const { name, prefix, maxTokens } = encoder;
  const file = save('encoded-texts.json', [JSON.stringify(texts)]);
  return sentenceTransformers(name, prefix, String(maxTokens), precision, file, String(shown));
}

/** Shoal's process also trains and tests, and the peer's only encodes. The peer has the quicker of two precisions. */
export function encoderSpeed(data: DataSets): void {
  const file = data.sample('tweets', 'train', TWEETS);
  const texts = readRows(file).map(({ text }) => text);
  const lanes = (count: number) => () => shoal('train', file, '--preset', 'best', '--concurrency', String(count));
  const [precision] = ['float32', 'bfloat16']
    .map((name) => ({ name, ...peerEncoder(ENGLISH_ENCODER, name, texts.slice(0, 2000)) }))
    .sort((a, b) => a.cpuSeconds - b.cpuSeconds);
  const [one, two, peer] = measureInterleaved(lanes(1), lanes(2), () =>
    peerEncoder(ENGLISH_ENCODER, precision.name, texts),
  );
  const headings = ['Contender', 'Time (s)', 'Tweets a CPU-second', 'Peak (MB)', 'Target'];
  const row = startTable(`--preset best on ${formatCount(TWEETS)} tweets`, headings);
  const rate = ({ cpuSeconds }: Measurement): number => TWEETS / cpuSeconds;
  const show = (name: string, run: Measurement, target = ''): void =>
    row(name, run.seconds, rate(run), run.peakMb, target);
  show(`sentence-transformers, ${precision.name}`, peer);
  show('One lane', one, checkTarget('100, and twice the peer', rate(one) >= Math.max(100, 2 * rate(peer))));
  const speedUp = one.seconds / two.seconds;
  show('Two lanes', two, checkTarget(`${speedUp.toFixed(2)} times one lane, against 1.85`, speedUp >= 1.85));
}

export async function embeddingAgreement(data: DataSets): Promise<void> {
  const row = startTable('The cosine to sentence-transformers in float32', [
    'Encoder',
    'Set',
    'Mean',
    'Least',
    'Target',
  ]);
  for (const encoder of BUILT_IN_ENCODERS) {
    for (const set of ['tweets', 'complaints']) {
      const texts = readRows(data.sample(set, 'train', COMPARED_TEXTS)).map(({ text }) => text);
      const ours = await embed(encoder, texts);
      const cosines = (peerEncoder(encoder, 'float32', texts, texts.length).result as number[][]).map(
        (theirs, text) => {
          const own = [...ours.subarray(text * theirs.length, (text + 1) * theirs.length)];
          return sum(own.map((value, i) => value * theirs[i])) / Math.hypot(...own) / Math.hypot(...theirs);
        },
      );
      const mean = sum(cosines) / cosines.length;
      row(encoder.name, set, mean.toFixed(4), Math.min(...cosines).toFixed(4), checkTarget('0.99', mean >= 0.99));
    }
  }
}

/** From a run on all the 125,000 tweets, so that none is repeated. */
export function encoderProjection(data: DataSets): void {
  const [train, test] = (['train', 'test'] as const).map((split) => fs.readFileSync(data.file('tweets', split)));
  const file = save('tweets-all.csv', [train, test.subarray(test.indexOf('\n') + 1)]);
  const flags = ['--preset', 'best', '--concurrency', '2', '--repeats', '1', '--project-scale', '8'];
  const { projections, points } = shoal('sweep', file, ...flags).result as SweepResult;
  const projected = projectedPoints(projections[1], points);
  const recommended = recommend({ projections, points }).concurrency;
  const row = startTable('--preset best on a million tweets, projected to AWS', [
    'Concurrency',
    'Time',
    'Cost',
    'Target',
  ]);
  for (const point of projected.filter(({ concurrency }) => concurrency === recommended || concurrency === 100)) {
    const isMet = point.seconds <= 120 && point.cost.usd <= 0.3;
    row(
      formatCount(point.concurrency),
      ...formatForecast(point),
      point.concurrency === recommended ? checkTarget('120 s, $0.30', isMet) : '',
    );
  }
}
