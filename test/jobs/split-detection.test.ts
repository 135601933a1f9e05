import { indices } from '../../functions/math/indices';
import { Random } from '../../functions/models/random';
import { caseFiles } from '../support/cases';
import { corpus, csv, table } from '../support/corpus';
import { hashesOf, rejectedRows, runJob, succeed } from '../support/run-job';

const KNN = { preset: 'basic', models: ['knn'] };
const TREE = { preset: 'basic', models: ['tree'] };
const accuracyOf = ({ models }) => models[0].accuracy;
const splitNote = ({ notes }) => notes.find((note) => /^(Kept the rows|Held out)/.test(note));
const dayOf = (day) => new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10);

/** Rows of `[subject, visit, x, label]`. The label is random for each subject, and `x` tells the subjects apart. */
function visits(subjects, visitsEach) {
  const random = new Random(5);
  const labels = indices(subjects).map(() => 'ab'[random.nextInt(2)]);
  return indices(subjects * visitsEach).map((row) => {
    const subject = row % subjects;
    return [subject, Math.floor(row / subjects), subject + random.nextInt(1000) / 4000, labels[subject]];
  });
}
const withId = (name, idOf, rows = visits(200, 5)) =>
  table([[name, 'x', 'label'], ...rows.map(([subject, visit, ...rest]) => [idOf(subject, visit), ...rest])]);

/** Texts whose labels are random. */
function noise(count, seed = 1) {
  const random = new Random(seed);
  return corpus(count, { seed }).map(([, text]) => ['ab'[random.nextInt(2)], text]);
}

describe('groups whose rows agree on the label', () => {
  test.each([
    ['patient_id', (subject) => `P${subject}`, '"patient_id"'],
    ['mrn', (subject) => 100_000 + 7919 * subject, '"mrn"'],
    ['grp', (subject) => subject, '"grp"'],
    ['name', (subject, visit) => `rec_S${subject}_${visit}`, 'prefix of "name", such as "rec_s0_"'],
    ['id', (subject, visit) => `S${subject}T${visit}`, 'prefix of "id"'],
    ['scan', (subject, visit) => `${(subject * 2654435761).toString(16)}-${visit}.png`, 'prefix of "scan"'],
    ['path', (subject, visit) => `/data/raw/audio/spk${subject}/clip_a_${visit}_v2.wav`, 'prefix of "path"'],
    ['id', (subject, visit) => `2024-study-a-S${subject}-v${visit}-x`, 'prefix of "id"'],
    ['device', (subject) => `${(subject * 2654435761).toString(16)}-4a`, 'value of "device"'],
  ])('are found in %s, kept on one side, and no feature', async (name, idOf, note) => {
    const result = await succeed({ a: withId(name, idOf) }, TREE);
    expect(splitNote(result)).toContain(note);
    expect(result.job.columns.map((column) => column.name)).toEqual(['x']);
    expect(accuracyOf(result)).toBeLessThan(0.7);
  });

  test.each([
    ['mouse_id', 16, 30],
    ['rig', 70, 55],
  ])('may be large in %s, if they decide the label', async (name, subjects, visitsEach) => {
    const a = withId(name, (subject) => `m${subject}`, visits(subjects, visitsEach));
    expect(splitNote(await succeed({ a }, TREE))).toContain(`"${name}"`);
  });

  test.each([3, 5])(
    'are found in %i snapshots of a table that is too large to read whole, in files or stacked',
    async (months) => {
      const rows = visits(20_000, months);
      const idOf = (subject) => `customer-with-a-long-id-${subject}`;
      const files = indices(months).map((month) => [
        `a/${month}.csv`,
        withId(
          'customer',
          idOf,
          rows.filter((row) => row[1] === month),
        ),
      ]);
      for (const input of [Object.fromEntries(files), { a: withId('customer', idOf, rows) }])
        expect(splitNote(await succeed(input, { input: 'a', preset: 'basic', models: ['nb'] }))).toContain(
          '"customer"',
        );
    },
  );

  test('are split at random if the job says so, and by their column even if it is ignored', async () => {
    const a = withId('patient_id', String);
    expect(accuracyOf(await succeed({ a }, { ...TREE, split: 'random' }))).toBeGreaterThan(0.8);
    expect(accuracyOf(await succeed({ a }, { ...TREE, ignore: ['patient_id'] }))).toBeLessThan(0.7);
  });

  test('give the same scores at any chunk size, and the same as --group', async () => {
    const a = withId('patient_id', String);
    const jobs = [{}, { chunkSize: '2KB' }, { group: 'patient_id' }];
    const [first, chunked, asked] = await Promise.all(jobs.map((job) => succeed({ a }, { ...TREE, ...job })));
    for (const { models } of [chunked, asked]) expect(models[0].confusion).toEqual(first.models[0].confusion);
  });

  test('are found for a number', async () => {
    const rows = visits(200, 5).map(([subject, visit, x]) => [subject, visit, x, ((subject * 7919) % 101) + visit]);
    const result = await succeed({ a: withId('subject', String, rows) }, { ...TREE, regression: true });
    expect([splitNote(result), result.models[0].r2 < 0.2]).toEqual([expect.stringContaining('"subject"'), true]);
  });

  test('are found in the same sample that shows the label to be an amount', async () => {
    const rows = visits(200, 5).map(([subject, visit, x]) => [subject, x, ((subject * 7919) % 101) + visit]);
    const result = await succeed({ a: table([['subject', 'x', 'price'], ...rows]) }, { ...TREE, label: 'price' });
    expect([splitNote(result), result.job.regression]).toEqual([expect.stringContaining('"subject"'), true]);
    expect(result.stages.slice(0, 3).map(({ name }) => name)).toEqual(['survey', 'probe-split', 'parse']);
  });

  test('are found in a sample, when their rows are scattered through a large file', async () => {
    const random = new Random(3);
    const rows = visits(30_000, 4).map((row) => [random.nextInt(2 ** 30), row]);
    const a = withId(
      'code',
      (subject) => `code-of-a-subject.${subject}`,
      rows.sort(([x], [y]) => x - y).map(([, row]) => row),
    );
    expect(splitNote(await succeed({ a }, { preset: 'basic', models: ['nb'] }))).toContain('value of "code"');
  });

  test.each([
    ['"file"', (subject) => `in/s${subject}.csv`, {}],
    ['prefix of "file"', (subject, visit) => `in/s${subject}_take${visit % 2}.csv`, {}],
    ['"file"', (subject) => `in/data_${subject}.csv`, {}],
    ['"subject"', (subject) => `in/subject=${subject}/part-0.csv`, { label: 'label' }],
    ['"folder"', (subject, visit) => `in/s${subject}/${visit % 2}.csv`, {}],
    ['"file" on one side of the split.', (subject) => `in/s${subject}.csv`, { group: 'file' }],
    ['"folder" on one side of the split.', (subject) => `in/s${subject}/rows.csv`, { group: 'folder' }],
  ])('are found in the path: %s', async (note, pathOf, fields) => {
    const files = {};
    for (const [subject, visit, ...rest] of visits(60, 6))
      files[pathOf(subject, visit)] = (files[pathOf(subject, visit)] ?? 'x,label\n') + table([rest]);
    const result = await succeed(files, { ...TREE, input: 'in', ...fields });
    expect([splitNote(result), accuracyOf(result) < 0.8]).toEqual([expect.stringContaining(note), true]);
  });

  test('are found in the names of documents', async () => {
    const pages = visits(60, 4).map(([book, page, , label]) => [
      `in/${label}/book${book}_p${page}.txt`,
      `on hero${book} and page${page} of it`,
    ]);
    const result = await succeed(Object.fromEntries(pages), { ...KNN, input: 'in' });
    expect([splitNote(result), accuracyOf(result) < 0.8]).toEqual([expect.stringContaining('prefix of "file"'), true]);
  });

  test('are found in one of two texts, which stays a feature', async () => {
    const rows = visits(100, 4).map(([story, visit, , label]) => [
      `a story of hero${story} and foe${story} that is told at some length`,
      `what about part${visit} of it, ${story * 4 + visit}`,
      label,
    ]);
    const result = await succeed({ a: table([['story', 'question', 'label'], ...rows]) }, KNN);
    expect([result.job.text, accuracyOf(result) < 0.75]).toEqual([['story', 'question'], true]);
  });

  test('are found when the labels are in another file', async () => {
    const rows = visits(200, 5);
    const files = {
      a: table([['id', 'x'], ...rows.map(([subject, visit, x]) => [`s${subject}-${visit}`, x])]),
      b: table([['id', 'label'], ...rows.map(([subject, visit, , label]) => [`s${subject}-${visit}`, label])]),
    };
    const result = await succeed(files, { ...TREE, input: [{ path: 'a', id: 'id', labels: { path: 'b' } }] });
    expect(splitNote(result)).toContain('prefix of "id"');
  });
});

describe('the split stays random', () => {
  const random = new Random(7);
  const rowsOf = (rowOf) => indices(1200).map((row) => rowOf(row, random.nextInt(10_000) / 7));
  test.each([
    ['a category of a few large levels', rowsOf((row, x) => [`c${row % 12}`, x, row % 12 < 5])],
    ['a few large levels with a long tail', rowsOf((row, x) => [`c${row % 3 ? row % 4 : row % 300}`, x, row % 2])],
    ['a quantity that decides the label', rowsOf((row, x) => [row % 200, x, row % 200 > 80])],
    ['a code that says nothing of the label', rowsOf((row, x) => [`u${row % 300}`, x, random.nextInt(2)])],
    ['a code in a file that is sorted by label', rowsOf((row, x) => [`u${random.nextInt(100)}`, x, row > 600])],
    ['a code that is another name for the class', rowsOf((row, x) => [`k${row % 50}`, x, `class ${row % 50}`])],
    ['a label that follows a trend', rowsOf((row, x) => [dayOf(row), x, row > 700])],
    ['a label that follows the week', rowsOf((row, x) => [dayOf(row), x, row % 7 < 2])],
    ['classes that were recorded one after another', rowsOf((row, x) => [dayOf(row), x, `c${Math.floor(row / 60)}`])],
  ])('for %s', async (_, rows) => {
    const result = await succeed({ a: table([['c', 'x', 'label'], ...rows]) }, TREE);
    expect([splitNote(result), result.job.columns.length]).toEqual([undefined, 2]);
  });

  test.each(['zipcode', 'CarModel', 'category_id'])('for %s, of which new rows have the same', async (name) => {
    const result = await succeed({ a: withId(name, (subject) => `k${subject}`, visits(60, 8)) }, TREE);
    expect([splitNote(result), result.job.columns.length]).toEqual([undefined, 2]);
  });

  test('for a duration that the file is sorted by', async () => {
    const a = table([['response_time', 'x', 'label'], ...rowsOf((row, x) => [row >> 1, x, (row >> 7) % 2])]);
    expect(splitNote(await succeed({ a }, TREE))).toBeUndefined();
  });

  test('for a title that recurs beside a longer text', async () => {
    const rows = corpus(600).map(([label, text], row) => [label, `on ${label} ${row % 40}`, text]);
    const result = await succeed({ a: csv(rows, ['label', 'title', 'body']) }, { ...KNN, text: ['title', 'body'] });
    expect(splitNote(result)).toBeUndefined();
  });

  test('for the parts of a table that is sorted by label', async () => {
    const parts = indices(20).map((part) => [
      `in/part-000${part}.csv`,
      table([['x', 'label'], ...indices(10).map(() => [random.nextInt(10_000) / 7, part < 10])]),
    ]);
    expect(splitNote(await succeed(Object.fromEntries(parts), { ...TREE, input: 'in' }))).toBeUndefined();
  });
});

describe('stretches of time', () => {
  /** Each series is a random walk, whose label is drawn anew every 20 days. */
  function walks(series, timeOf) {
    const random = new Random(9);
    const states = indices(series).map(() => ({ x: 0, y: 0 }));
    return indices(600).flatMap((day) =>
      states.map((state, index) => {
        if (day % 20 === 0) state.label = 'ab'[random.nextInt(2)];
        for (const walk of 'xy') state[walk] += random.nextInt(2001) / 1000 - 1;
        return [timeOf(day), `shop${index}`, state.x.toFixed(3), state.y.toFixed(3), state.label];
      }),
    );
  }

  test.each([
    ['date', walks(1, dayOf)],
    ['date', walks(1, dayOf).reverse()],
    ['date', walks(4, dayOf)],
    ['t', walks(1, (day) => day)],
    ['created_at', walks(1, (day) => 1_700_000_000 + 60 * day)],
    ['time', walks(1, (minute) => new Date(60_000 * minute).toISOString().slice(11, 19))],
  ])('are found in %s, and the latest rows are held out', async (name, rows) => {
    const a = table([[name, 'shop', 'x', 'y', 'label'], ...rows]);
    const [result, asked] = await Promise.all([{}, { time: name }].map((job) => succeed({ a }, { ...TREE, ...job })));
    expect(splitNote(result)).toContain(`Held out the latest rows by "${name}"`);
    expect(hashesOf(result)).toEqual(hashesOf(asked));
  });

  test('are found for a number, and a row with no date is trained on', async () => {
    const rows = walks(1, (day) => (day % 100 === 0 ? '' : dayOf(day))).map(([date, , x, y]) => [date, x, y]);
    const result = await succeed({ a: table([['date', 'x', 'label'], ...rows]) }, { ...TREE, regression: true });
    expect([splitNote(result), result.rows.rejected]).toEqual([expect.stringContaining('latest'), 0]);
  });
});

describe('copies', () => {
  test('of a row stay on one side, so random labels score no better than chance', async () => {
    const result = await succeed(caseFiles('scores/repeated-rows-leak'), { ...KNN, input: 'train.csv' });
    expect(accuracyOf(result)).toBeLessThan(0.66);
  });

  test('of categories stay together too, while most kinds of row do not occur', async () => {
    const random = new Random(1);
    const rows = indices(300).map(() => [...indices(6).map(() => 'abcd'[random.nextInt(4)]), random.nextInt(2)]);
    const a = table([[...'uvwxyz', 'label'], ...rows, ...rows, ...rows, ...rows]);
    expect(accuracyOf(await succeed({ a }, TREE))).toBeLessThan(0.66);
  });

  test('of a text stay together, whatever its punctuation and the other columns', async () => {
    const rows = noise(300).flatMap(([label, text]) =>
      [text, `RT @bob: ${text}`, `${text}!`].map((copy, index) => [label, copy, `shift ${index}`]),
    );
    const result = await succeed({ a: csv(rows, ['label', 'review', 'shift']) }, { ...KNN, models: ['svm'] });
    expect([result.job.columns.length, accuracyOf(result) < 0.66]).toEqual([1, true]);
  });

  test('are not what a stock phrase marks', async () => {
    const rows = noise(1000).map(([label, text], row) => [
      label,
      row % 5 ? 'The customer left no comment at all on this order.' : text,
      row / 7,
    ]);
    const { rows: counts, warnings } = await succeed(
      { a: csv(rows, ['label', 'review', 'x']) },
      { ...TREE, columns: ['x'], text: 'review' },
    );
    expect([counts.test, warnings.join().includes('are the same')]).toEqual([250, false]);
  });

  test('of a text stay together if each of many annotators has one', async () => {
    const rows = noise(60).flatMap((row) => indices(20).map((annotator) => [...row, `a${annotator}`]));
    const result = await succeed({ a: csv(rows, ['label', 'review', 'annotator']) }, { ...KNN, models: ['svm'] });
    expect(accuracyOf(result)).toBeLessThan(0.8);
  });

  test('are not the lines of a log that differ in their links', async () => {
    const rows = indices(200).map((row) => [row % 2, `request for http://a.com/${row % 2 ? 'admin' : 'home'}/${row}`]);
    expect(accuracyOf(await succeed({ a: csv(rows) }, TREE))).toBe(1);
  });

  test('in different groups are left out of all but one', async () => {
    const texts = noise(200);
    const rows = indices(800)
      .map((row) => [...texts[row < 400 ? row >> 2 : 100 + ((row - 400) >> 2)], row])
      .map(([label, text, row]) => [label, row % 2 ? `${text} ${row}` : text, `u${row >> 1}`]);
    const result = await succeed({ a: csv(rows, ['label', 'text', 'user_id']) }, { ...KNN, chunkSize: '8KB' });
    expect([splitNote(result), result.rejectedByReason]).toEqual([
      expect.stringContaining('user_id'),
      { 'copy of another row': 200 },
    ]);
  });

  describe('of training rows in a test set', () => {
    const training = noise(400);
    const testWith = (copies) => ({
      a: csv(training),
      b: csv([
        ...training.slice(0, copies).map(([label, text]) => [label, `${text.toUpperCase()}!`]),
        ...noise(200 - copies, 2),
      ]),
    });

    test('are left out, and saved', async () => {
      const result = await succeed(testWith(100), { ...TREE, test: 'b', chunkSize: '4KB' });
      expect(result.rows).toMatchObject({ train: 400, test: 100, rejected: 100 });
      expect(rejectedRows(result).filter(({ reason }) => reason === 'copy of another row')).toHaveLength(100);
    });

    test.each([
      [5, {}],
      [100, { split: 'random' }],
    ])('are kept if they are %i, with %j', async (copies, fields) => {
      const { rows, notes } = await succeed(testWith(copies), { ...TREE, test: 'b', ...fields });
      expect([rows.test, notes.join().includes('Kept 5 test rows')]).toEqual([200, copies === 5]);
    });

    test('stop the run if they are all of it', async () => {
      expect((await runJob(testWith(200), { ...TREE, test: 'b' })).error.message).toMatch(
        /also a training row.*--split random/,
      );
    });

    test('are not rows that share a description, when the label does not go with it', async () => {
      const sales = (count, first) =>
        csv(
          indices(count).map((row) => [(row % 7) % 2, training[row % 150][1], first + row / 7]),
          ['label', 'description', 'x'],
        );
      expect((await succeed({ a: sales(600, 0), b: sales(100, 90) }, { ...TREE, test: 'b' })).rows.test).toBe(100);
    });

    test('are not what equal rows are, where the columns allow few kinds', async () => {
      const rows = (count) =>
        table([
          ['age', 'sex', 'label'],
          ...indices(count).map((row) => [20 + ((row * 7) % 61), 'mf'[row % 2], row % 3]),
        ]);
      expect((await succeed({ a: rows(600), b: rows(100) }, { ...TREE, test: 'b' })).rows.test).toBe(100);
    });
  });
});
