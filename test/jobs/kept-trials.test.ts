import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { succeed } from '../support/run-job';

// A trial then has at most a few thousand rows, as it has a sample of a large input.
jest.mock('../../functions/jobs/train/trials', () => {
  const actual = jest.requireActual('../../functions/jobs/train/trials');
  const { onSample } = jest.requireActual('../../functions/dataset/training/row-sampling');
  const trialRows = (_, data) => Math.min(data.fit, 2000);
  const toTrial = (fit, name, data) => {
    const trial = actual.toTrial(fit, name, data);
    return { ...trial, fit: { ...onSample(fit, data, trialRows(fit, data)), id: trial.fit.id } };
  };
  return { ...actual, trialRows, toTrial };
});

const random = new Random(1);
const rowsOf = (header, count, row) => `${header}\n${indices(count).map(row).join('\n')}\n`;

/** No line parts the classes. */
const chequers = (count) =>
  rowsOf('x,y,label', count, () => {
    const x = random.nextInt(200) - 100;
    const y = random.nextInt(200) - 100;
    return `${x},${y},${x * y + 5 * random.nextInt(200) > 500 ? 'even' : 'odd'}`;
  });

/** Naive Bayes counts a weak clue as often as it is repeated, which drowns the strong one. */
const echoes = (count) =>
  rowsOf('text,label', count, (row) => {
    const garble = (bit, errors) => (random.nextInt(100) < errors ? 1 - bit : bit);
    const clue = garble(row % 2, 10);
    const echo = ['a b c d e f g h i j k l m', 'n o p q r s t u v w x y z'][garble(clue, 30)];
    return `${echo} ${clue} w${random.nextInt(40)} v${random.nextInt(40)},${['no', 'yes'][row % 2]}`;
  });

const keptBy = ({ models }) => models.filter(({ trialRows }) => trialRows).map(({ name }) => name);
const stageNames = ({ stages }) => stages.map(({ name }) => name);

test('a default model that can neither win nor join the blend keeps its trial, and the result says so', async () => {
  const result = await succeed({ a: chequers(5000) }, { exportFeatures: true });
  const [logreg] = result.models;
  expect(logreg).toMatchObject({ name: 'logreg', trialRows: 2000, path: 'models/logreg.shoal' });
  expect(logreg.trials).toHaveLength(3);
  expect(result.models.at(-1).settings.logreg).toBe(0);
  expect(keptBy(result)).not.toContain(result.best);
  expect(result.notes).toContainEqual(expect.stringMatching(/^"logreg" could neither win.*about 2,000 rows/));
  expect(result.stores.results.text('report.html')).toContain('(trial only)');
  expect([...result.stores.results.objects.keys()].filter((key) => key.includes('trial'))).toEqual([]);
});

test('so does one for text, in every fold, with no further wave', async () => {
  const result = await succeed({ a: echoes(20_000) }, { folds: 2 });
  expect(keptBy(result)).toEqual(['nb']);
  expect(result.models[0].crossValidation.scores).toHaveLength(2);
  expect(stageNames(result).filter((name) => name.includes('refit'))).toEqual(['refit', 'folds-refit']);
});

test('a listed model, and any on a small input, is trained on all the rows', async () => {
  expect(keptBy(await succeed({ a: chequers(5000) }, { models: ['logreg', 'boost', 'blend'] }))).toEqual([]);
  expect(keptBy(await succeed({ a: chequers(2000) }))).toEqual([]);
});

test('a model that lags, but adds to the blend, is refitted after it is weighed', async () => {
  // Trees approximate a sum of many columns badly, and a linear model cannot see a magnitude.
  const table = rowsOf(`${indices(64).map((column) => `x${column}`)},label`, 5000, () => {
    const cells = indices(64).map(() => random.nextInt(21) - 10);
    const total = cells.slice(2).reduce((a, b) => a + b) + 14 * (Math.abs(cells[0]) > 5 ? 1 : -1);
    return `${cells},${total > 0 ? 'high' : 'low'}`;
  });
  const result = await succeed({ a: table });
  const { settings } = result.models.at(-1);
  expect(Object.values(settings).filter(Boolean).length).toBeGreaterThan(1);
  expect(keptBy(result)).toEqual(Object.keys(settings).filter((name) => settings[name] === 0));
});
