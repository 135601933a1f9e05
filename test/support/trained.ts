import { decodeModel } from '../../functions/models/model-file';
import { table } from './corpus';
import { runJob, succeed } from './run-job';

/** Trains on all of `rows` (header first), using a copy as the test set. Returns the result and its first model. */
export async function trainOnAll(rows, { files, ...fields } = {}) {
  const content = table(rows);
  const result = await succeed(
    { a: content, b: content, ...files },
    { preset: 'basic', test: 'b', split: 'random', ...fields },
  );
  return { ...result, ...(await openModel(result)) };
}

export async function openModel({ stores, models: [{ path }] }) {
  const bytes = await stores.results.read(path);
  return { bytes, file: decodeModel(bytes, path) };
}

/** The first model's exported vectors for one side of the split, each as an object from term to value. */
export function exportedVectors({ stores: { results }, models: [{ name }] }, side = 'test') {
  const terms = results
    .text(`features/${name}/vocabulary.csv`)
    .split('\n')
    .map((line) => line.split(',')[1]);
  const keys = [...results.objects.keys()].filter((key) => key.startsWith(`features/${name}/${side}/`)).sort();
  const lines = keys.flatMap((key) => results.text(key).trimEnd().split('\n'));
  const parsePairs = (line) =>
    line
      .split(' ')
      .slice(1)
      .map((pair) => pair.split(':').map(Number));
  return lines.map((line) =>
    Object.fromEntries(parsePairs(line).map(([index, value]) => [terms[index] ?? index, value])),
  );
}

/** Predicts `input` with the best model of a run. */
export function predictWith({ stores, models, best }, files, fields = {}) {
  const model = stores.results.objects.get(models.find(({ name }) => name === best).path);
  return runJob({ ...files, 'the.shoal': model }, { type: 'predict', model: 'the.shoal', ...fields });
}
