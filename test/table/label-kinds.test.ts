import { indices } from '../../functions/math/indices';
import { areAmounts } from '../../functions/table/label-amounts';
import { findLabelLists } from '../../functions/table/label-lists';
import { corpus } from '../support/corpus';
import { outputRows, runJob, succeed } from '../support/run-job';
import { predictWith } from '../support/trained';

const NB = { preset: 'basic', models: ['nb'] };
const TREE = { preset: 'basic', models: ['tree'] };
const NAMES = ['sport', 'food', 'law'];
const TEXTS = NAMES.map((name) => corpus(150, { noise: 1 }).filter(([label]) => label === name));
const ROWS = indices(90).map((row) => TEXTS[row % 3][Math.floor(row / 3)]);
const THIRTY_EACH = { food: 30, law: 30, sport: 30 };
/** Every third row has a second label, and that label's words. */
const TAGGED = ROWS.map(([label, text], row) => {
  const [other, more] = ROWS[(row + 1) % ROWS.length];
  return row % 9 < 3 ? [[label, other], `${text} ${more}`] : [[label], text];
});
const FORTY_EACH = { food: 40, law: 40, sport: 40 };

const jsonl = (records) => records.map((record) => JSON.stringify(record)).join('\n');
const csv = (rows) =>
  rows.map((cells) => cells.map((cell) => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell))).join('\n');
const noise = (row, salt = 0) => Math.abs(Math.sin(row * 12.9898 + salt * 78.233) * 43758.5453) % 1;
const featuresOf = ({ job }) => [...(job.text ?? []), ...(job.columns ?? []).map(({ name }) => name)];

const answer = (choices, fields = {}, question = 'topic') => ({
  result: [{ from_name: question, to_name: 'text', type: 'choices', value: { choices } }],
  ...fields,
});
const manifest = (source, job, metadata) => ({
  source,
  job,
  'job-metadata': { type: 'groundtruth/text', ...metadata },
});
const turn = (role, content) => ({ role, content });

describe('the exports of labelling tools', () => {
  // Each has a labelled record, one that does not count, and a new one.
  const EXPORTS = {
    'Label Studio': [
      (labels, text, id) => ({
        id,
        data: { text },
        annotations: [answer(labels), answer(labels), answer(['outvoted']), answer(['x'], { was_cancelled: true })],
        project: 1,
      }),
      (text) => ({ id: 0, data: { text }, annotations: [], predictions: [answer(['guess'])], project: 1 }),
      (text) => ({ data: { text } }),
    ],
    "Label Studio's JSON-MIN": [
      (labels, review, id) => ({
        review,
        id,
        mood: labels.length > 1 ? { choices: labels } : labels[0],
        annotator: id % 2,
        annotation_id: id,
        lead_time: noise(id),
      }),
      (review) => ({ review, id: 0, annotator: 1, annotation_id: 0 }),
      (review) => ({ review }),
    ],
    doccano: [
      (label, text, id) => ({ id, text, label, Comments: [] }),
      (text) => ({ id: 0, text, label: [], Comments: [] }),
      (text) => ({ id: 1, text, label: [], Comments: [] }),
    ],
    Prodigy: [
      (accept, text) => ({ text, _task_hash: 1, options: NAMES.map((id) => ({ id })), accept, answer: 'accept' }),
      (text) => ({ text, _task_hash: 1, accept: ['wrong'], answer: 'reject' }),
      (text) => ({ text }),
    ],
    'Ground Truth': [
      (labels, text) => {
        const codes = labels.map((label) => NAMES.indexOf(label));
        return manifest(text, codes, { 'class-map': Object.fromEntries(codes.map((code) => [code, NAMES[code]])) });
      },
      (text) => manifest(text, undefined, { 'failure-reason': 'expired' }),
      (source) => ({ source }),
    ],
    chat: [
      (labels, text) => ({
        messages: [turn('system', 'Sort.'), turn('user', text), turn('assistant', labels.join(', '))],
      }),
      (text) => ({ messages: [turn('user', text)] }),
      (text) => ({ messages: [turn('system', 'Sort.'), turn('user', [{ type: 'text', text }])] }),
    ],
  };

  describe.each(Object.entries(EXPORTS))('%s', (_, [labelled, uncounted, fresh]) => {
    test.each([
      ['one label', ROWS.map(([label, text]) => [[label], text]), THIRTY_EACH],
      ['several labels', TAGGED, FORTY_EACH],
    ])('trains on %s a row, and predicts new rows', async (_, rows, labels) => {
      const a = jsonl([uncounted('left out'), ...rows.map((row, index) => labelled(...row, index + 1))]);
      const result = await succeed({ a }, NB);
      expect(result.labels).toEqual(labels);
      expect(result.rejectedByReason).toEqual({ 'no label': 1 });
      expect(featuresOf(result)).toHaveLength(1);
      const scored = await predictWith(result, { b: jsonl(ROWS.slice(3, 6).map(([, text]) => fresh(text))) });
      expect(outputRows(scored, 'predictions').map(({ prediction }) => prediction)).toEqual(NAMES);
      expect(scored.metrics).toBeUndefined();
      expect((await predictWith(result, { a })).metrics.rows).toBe(90);
    });
  });

  test.each([
    [
      'ShareGPT',
      (value, label) => ({
        conversations: [
          { from: 'human', value },
          { from: 'gpt', value: label },
        ],
      }),
    ],
    ['TRL', (text, label) => ({ prompt: [turn('user', text)], completion: [turn('assistant', label)] })],
    [
      'a JSON reply',
      (text, label) => ({ messages: [turn('user', text), turn('assistant', JSON.stringify({ why: text, label }))] }),
    ],
    ['early doccano', (text, label) => ({ text, annotations: [{ label, user: 1 }], annotation_approver: null })],
    ['cloud storage', (text, label) => ({ ...answer([label]), task: { data: { text } } })],
  ])('the layout of %s', async (_, write) => {
    const a = jsonl(ROWS.map(([label, text]) => write(text, label)));
    expect((await succeed({ a }, { type: 'inspect' })).labels).toEqual(THIRTY_EACH);
  });

  test('of two questions in Label Studio, the job names one', async () => {
    const task = ([label, text], row) => ({
      data: { text },
      annotations: [{ result: [...answer([label]).result, ...answer([`p${row % 2}`], {}, 'priority').result] }],
    });
    const a = JSON.stringify(ROWS.map(task));
    expect((await runJob({ a })).error.message).toMatch(/"choices.topic".*"choices.priority".*--label/);
    expect((await succeed({ a }, { ...NB, label: 'topic' })).labels).toEqual(THIRTY_EACH);
  });

  test("Ground Truth's codes and metadata are no features, whichever is the label", async () => {
    const a = jsonl(ROWS.map(([label, text]) => manifest(text, NAMES.indexOf(label), { 'class-name': label })));
    expect((await succeed({ a }, NB)).labels).toEqual(THIRTY_EACH);
    expect(featuresOf(await succeed({ a }, { ...NB, label: 'job', columns: ['*'] }))).toEqual(['source']);
  });

  test("Prodigy's answers about one label are the classes", async () => {
    const answers = { sport: 'accept', food: 'reject', law: 'ignore' };
    const a = jsonl(ROWS.map(([label, text]) => ({ text, label: 'SPORT', answer: answers[label] })));
    expect((await succeed({ a }, NB)).labels).toEqual({ accept: 30, reject: 30 });
  });

  test('a column named "answer" does not make an export', async () => {
    const a = jsonl(ROWS.map(([label, text], row) => ({ text, label, answer: row % 2 ? 'yes' : 'no' })));
    expect((await succeed({ a }, NB)).labels).toEqual(THIRTY_EACH);
  });
});

describe('several labels', () => {
  const flags = (labels) => NAMES.map((name) => Number(labels.includes(name)));
  const INDICATORS = csv([
    ['id', 'comment', ...NAMES],
    ...TAGGED.map(([labels, text], id) => [id, text, ...flags(labels)]),
  ]);

  test.each([
    ['doccano', ['id', 'text', 'label'], (labels, text, id) => [id, text, labels.join('#')]],
    ['Comprehend', undefined, (labels, text) => [labels.join('|'), text]],
    ['pandas', ['text', 'tags'], (labels, text) => [text, `['${labels.join("', '")}']`]],
    [
      'Label Studio',
      ['annotation_id', 'annotator', 'mood', 'text'],
      (choices, text, id) => [id, id % 2, choices.length > 1 ? JSON.stringify({ choices }) : choices[0], text],
    ],
  ])("lists in %s's CSV", async (_, header, write) => {
    const a = csv([...(header ? [header] : []), ...TAGGED.map((row, id) => write(...row, id))]);
    expect((await succeed({ a }, { ...NB, chunkSize: 2000 })).labels).toEqual(FORTY_EACH);
  });

  test.each([
    [['a', 'b', 'a|b'], { separator: '|' }],
    [['C#', 'F#', 'C#;F#'], { separator: ';' }],
    [['[1]', '[1, 2]', '[]'], {}],
    [['[0, 1, 1]', '[1, 0, 0]'], { isMultiHot: true }],
    [['Yes', 'Yes, often', 'No', 'No, never'], undefined],
    [['sport', 'sport|golf', 'news|world', 'news'], undefined],
    [['good,strong', 'good,weak', 'bad,strong', 'bad,weak'], undefined],
    [['1', '1,5', '2', '2,5', '5'], undefined],
    [['[0, 18]', '[19, 65]'], undefined],
    [['{"label": "a"}', '{"label": "b"}'], undefined],
    [['[{"taxonomy": [["a", "b"], ["c"]]}]', '[{"taxonomy": [["c"]]}]'], {}],
    [['0\x1f5\x1fORG', '3\x1f9\x1fPERSON'], undefined],
    [['assistant\x1fa', 'assistant\x1fb'], undefined],
    [['pop', 'rock', 'pop rock'], undefined],
  ])('the labels %j are lists of the kind %j', (cells, lists) => {
    expect(findLabelLists(new Map(cells.map((cell) => [cell, 10])))).toEqual(lists);
  });

  test('multiLabel: false keeps each list as a class', async () => {
    const a = csv([['label', 'text'], ...TAGGED.map(([labels, text]) => [labels.join('|'), text])]);
    expect((await succeed({ a }, { ...NB, multiLabel: false })).classes).toHaveLength(6);
  });

  test('a list of 0 and 1 names its labels by position', async () => {
    const a = jsonl(TAGGED.map(([labels, text]) => ({ text, labels: flags(labels) })));
    expect((await succeed({ a }, NB)).labels).toEqual({ 0: 40, 1: 40, 2: 40 });
  });

  test.each([{}, { multiLabel: true }, { label: NAMES }, { label: NAMES.join(',') }])(
    'a column for each label trains with %j',
    async (fields) => {
      const result = await succeed({ a: `${INDICATORS}\n90,not labelled yet,,,` }, { ...NB, ...fields });
      expect(result).toMatchObject({ labels: FORTY_EACH, rejectedByReason: { 'no label': 1 }, job: { label: NAMES } });
      const { metrics } = await predictWith(result, { b: INDICATORS });
      expect(metrics.microF1).toBeGreaterThan(0.9);
    },
  );

  test('the columns that end a table are its labels, unless one is named as an outcome', async () => {
    const rows = TAGGED.map(([labels, text], row) => [text, row % 2 ? 'web' : 'app', ...flags(labels)]);
    const run = (names) => runJob({ a: csv([['comment', 'source', ...names], ...rows]) }, NB);
    expect((await run(NAMES)).labels).toEqual(FORTY_EACH);
    expect((await run(['verified', 'mobile', 'spam'])).error.message).toMatch(/--label/);
  });

  test('columns of classes cannot be several labels', async () => {
    const { error } = await runJob({ a: INDICATORS }, { label: ['id', 'law'] });
    expect(error.message).toMatch(/"id" has values other than 0 and 1/);
  });
});

describe('columns that come with the label', () => {
  const flag = (row, salt) => Number(noise(row, salt) < 0.4);
  const independent = (row) => [flag(row, 1), flag(row, 2), flag(row, 3)];
  const withNames = (row) => [row % 3, NAMES[row % 3], noise(row).toFixed(2)];

  test.each([
    [['toxic', 'obscene', 'insult'], independent, []],
    [['toxic', 'insult'], (row) => [flag(row, 1), flag(row, 1) & flag(row, 2)], []],
    [
      ['toxic', 'language', 'insult', 'threat'],
      (row) => [flag(row, 1), row % 3, flag(row, 1) & flag(row, 2), flag(row, 3)],
      ['language'],
    ],
    [['recommended', 'verified'], (row) => [flag(row, 1), flag(row, 2)], ['verified']],
    [['spam', 'has_link', 'has_image'], independent, ['has_link', 'has_image']],
    [['label', 'urgent', 'mobile'], independent, ['urgent', 'mobile']],
    [['topic', 'topic_name', 'topic_confidence'], withNames, []],
    [['target', 'section', 'length'], withNames, ['length']],
  ])('beside a text, the first of %j as the label', async (names, cellsOf, kept) => {
    const a = csv([['comment', ...names], ...ROWS.map(([, text], row) => [text, ...cellsOf(row)])]);
    expect(featuresOf(await succeed({ a }, { ...NB, label: names[0] }))).toEqual(['comment', ...kept]);
  });

  test.each([
    [['class_passed', 'class_retaken', 'class_size'], ['class_size']],
    [
      ['y_hit', 'y_lock', 'x_lock'],
      ['y_lock', 'x_lock'],
    ],
    [
      ['loan_value', 'loan', 'loan_code'],
      ['loan', 'loan_code'],
    ],
  ])('in a table, the first of %j as the label', async (names, kept) => {
    const a = csv([names, ...indices(90).map((row) => [flag(row, 1), flag(row, 2), noise(row).toFixed(3)])]);
    expect(featuresOf(await succeed({ a }, { ...TREE, label: names[0] }))).toEqual(kept);
  });

  test('the rest of a one-hot class are no features, unless the job names them', async () => {
    const rows = indices(90).map((row) => [
      noise(row).toFixed(3),
      flag(row, 1),
      ...indices(3).map((k) => +(row % 3 === k)),
    ]);
    const a = csv([['size', 'coated', 'dent', 'stain', 'scratch'], ...rows]);
    expect(featuresOf(await succeed({ a }, { ...TREE, label: 'dent' }))).toEqual(['size', 'coated']);
    expect(featuresOf(await succeed({ a }, { ...TREE, label: 'dent', columns: ['stain'] }))).toEqual(['stain']);
  });
});

describe('amounts', () => {
  const sample = (labelOf) => indices(600).map(labelOf);

  test.each([
    ['fractions', 'y', (row) => Math.round(noise(row) * 1e4) / 100, true],
    ['whole prices', 'target', (row) => 500 + Math.floor(noise(row) * 3000), true],
    ['ages', 'age', (row) => 18 + (row % 60), true],
    ['hours', 'hours per week', (row) => 1 + (row % 60), true],
    ['stars', 'score', (row) => 1 + (row % 5), false],
    ['half stars', 'score', (row) => 0.5 + (row % 10) / 2, false],
    ['numbered classes', 'label', (row) => row % 150, false],
    ['numbered classes with few rows each', 'label', (row) => Math.floor(noise(row) * 900), false],
    ['sparse codes', 'target', (row) => 1000 + (row % 40) * 37, false],
    ['sections', 'label', (row) => 1 + (row % 6) + (1 + (row % 5)) / 10, false],
  ])('%s', (_, name, labelOf, expected) => {
    expect(areAmounts(sample(labelOf), name, [sample((row) => noise(row, 1))])).toBe(expected);
  });

  test('counts that rise with a feature are amounts, and sparse codes are not', () => {
    const counts = sample((row) => row % 40);
    const features = [counts.map((count, row) => count + 20 * noise(row))];
    expect(areAmounts(counts, 'rings', features)).toBe(true);
    expect(areAmounts(counts, 'label', features)).toBe(false);
    const codes = counts.map((count) => 117_001 + 37 * count);
    expect(areAmounts(codes, 'role', features)).toBe(false);
  });

  test('an amount is a regression, unless the job says not', async () => {
    const a = csv([
      ['weight', 'target'],
      ...indices(160).map((row) => [noise(row).toFixed(3), 50 + Math.round(90 * noise(row))]),
    ]);
    const result = await succeed({ a }, TREE);
    expect(result.job.regression).toBe(true);
    expect(result.models[0].r2).toBeGreaterThan(0.9);
    expect((await succeed({ a }, { ...TREE, regression: false })).classes.length).toBeGreaterThan(50);
    expect((await succeed({ a }, NB)).classes.length).toBeGreaterThan(50);
  });
});

describe('spellings that differ in case', () => {
  const VOWELS = ['hid', 'hId', 'hed', 'hEd'];
  const withShift = (shiftOf) =>
    csv([['f1', 'class'], ...indices(160).map((row) => [(shiftOf(row % 4) + noise(row)).toFixed(3), VOWELS[row % 4]])]);

  test('are classes if their rows differ', async () => {
    const a = withShift((vowel) => 2 * vowel);
    const result = await succeed({ a }, { ...TREE, chunkSize: 500 });
    expect(result.labels).toEqual({ hid: 40, hId: 40, hed: 40, hEd: 40 });
    expect((await predictWith(result, { a })).metrics.accuracy).toBe(1);
    expect((await succeed({ a }, { ...TREE, labelMap: { hId: 'hid' } })).labels).toEqual({ hid: 80, hed: 40, hEd: 40 });
  });

  test('are merged if their rows are alike', async () => {
    expect((await succeed({ a: withShift((vowel) => 2 * (vowel >> 1)) }, TREE)).classes).toHaveLength(2);
  });

  test.each([
    [(label) => ({ sport: 'US', food: 'us', law: 'law' })[label], 3],
    [(label, row) => (row % 2 ? label : label.toUpperCase()), 3],
  ])('are judged by their words in a text', async (spell, classes) => {
    const a = csv([['label', 'text'], ...ROWS.map(([label, text], row) => [spell(label, row), text])]);
    expect((await succeed({ a }, NB)).classes).toHaveLength(classes);
  });
});

describe('partition folders', () => {
  const part = (salt) =>
    csv([['weight', 'mode'], ...indices(40).map((row) => [noise(row, salt).toFixed(3), row % 2 ? 'air' : 'sea'])]);
  const run = (first, second) =>
    runJob({ [`out/${first}/a.csv`]: part(1), [`out/${second}/a.csv`]: part(2) }, { ...TREE, input: 'out' });

  test('may be the label, unless they are dates', async () => {
    expect((await run('churned=yes', 'churned=no')).job.label).toBe('churned');
    expect((await run('plan=free', 'plan=paid')).error.message).toMatch(/"mode".*"plan".*--label/);
    expect((await run('year=2023', 'year=2024')).job.label).toBe('mode');
  });
});
