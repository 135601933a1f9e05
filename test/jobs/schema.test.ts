import { parseJob } from '../../functions/jobs/schema/job';
import { parseJobFile } from '../../functions/jobs/schema/job-file';

test('a resolved job resolves to itself', () => {
  const job = parseJob({ input: 'a.csv', text: 'body', chunkSize: '1.5KB' }, 'job');
  expect(job).toMatchObject({ formatVersion: 1, input: ['a.csv'], text: ['body'], chunkSize: 1536, seed: 1 });
  expect(parseJob(JSON.parse(JSON.stringify(job)), 'job')).toEqual(job);
});

test.each([
  [
    { input: 'a', models: [{ model: 'svm', trees: 3 }] },
    /"trees" is not a field of "models\[0\]"\. The fields are .*c, contrast/,
  ],
  [{ input: 'a', models: [{ model: 'knn', k: 0 }] }, /"models\[0\]\.k" must be a whole number from 1/],
  [{ input: 'a', models: [{ model: 'svn' }] }, /"models\[0\]\.model" must be one of nb, svm/],
  [{ input: 'a', features: { minDF: 2 } }, /Did you mean "minDf"/],
  [{ input: 'a', features: { wordGrams: [2, 1] } }, /"features.wordGrams" must be the shortest and the longest/],
  [{ type: 'cluster', input: 'a', k: '9-2' }, /"k" must be a number from 1 to 1000, or a range/],
  [{ input: 'a', lable: 'x' }, 'job: "lable" is not a job field. Did you mean "label"?'],
  [{ input: 'a', xyzzyx: 1 }, /"xyzzyx" is not a job field. The fields are .*input, label/],
  [{ input: 'a', delimiter: 'colon' }, /"delimiter" must be a single ASCII character.*pipe or space/],
  [{}, '"input" is missing.'],
  [[], 'A job must be a JSON object'],
  [{ input: 'a', models: ['svn'] }, /"models\[0\]" must be one of nb, svm.*, not "svn"/],
  [{ input: 'a', formatVersion: 2 }, 'needs a later Shoal'],
  [{ input: 'a', concurrency: 0, chunkSize: 'big' }, /"concurrency" must be a whole.*"chunkSize" must be a size/],
])('%j is refused', (job, message) => {
  expect(() => parseJob(job, 'job')).toThrow(message);
});

test.each([
  [
    { models: [{ model: 'forest', n_estimators: 5 }] },
    /"n_estimators" is not a field.*n_estimators is "trees" in Shoal\.$/,
  ],
  [{ models: [{ model: 'forest', max_features: 0.5 }] }, 'max_features is "columnShare" in Shoal.'],
  [{ features: { max_features: 500 } }, 'max_features is "maxTerms" in Shoal.'],
  [{ models: [{ model: 'tree', minSamplesLeaf: 2 }] }, 'min_samples_leaf is "minLeaf" in Shoal.'],
  [{ models: [{ model: 'svm', C: 2 }] }, 'Did you mean "c"?'],
  [{ models: [{ model: 'svm', max_iter: 9 }] }, 'max_iter is "maxIterations" in Shoal.'],
  [{ models: [{ model: 'boost', max_iter: 9 }] }, 'max_iter is "trees" in Shoal.'],
  [{ models: [{ model: 'mlp', max_iter: 9 }] }, 'max_iter is "epochs" in Shoal.'],
  [{ type: 'cluster', n_init: 3, init: 'random' }, /n_init is "restarts" in Shoal\..*init is "start" in Shoal\./],
  [{ models: [{ model: 'svm', random_state: 1 }] }, 'random_state is "seed" in Shoal, at the top of the job.'],
  [{ ngram_range: [1, 2] }, 'ngram_range is "wordGrams" in Shoal, inside "features".'],
  [{ n_estimators: 5 }, 'n_estimators is "trees" in Shoal, a setting of forest or boost in "models".'],
  [{ n_clusters: 5 }, 'n_clusters is "k" in Shoal, at the top of a cluster job.'],
  [{ models: ['LinearSVC'] }, /The nearest to scikit-learn's LinearSVC is "svm"\.$/],
  [{ models: [{ model: 'RandomForestClassifier' }] }, 'RandomForestClassifier is "forest".'],
])("%j is told Shoal's name for scikit-learn's", (fields, message) => {
  expect(() => parseJob({ input: 'a', ...fields }, 'job')).toThrow(message);
});

test.each([
  ['pipe', '|'],
  ['bar', '|'],
  ['|', '|'],
  ['tab', '\t'],
  ['\\t', '\t'],
  ['comma', ','],
  ['semicolon', ';'],
])('the delimiter %j is %j, for the job and for a source', (name, delimiter) => {
  expect(parseJob({ input: { path: 'a', delimiter: name }, delimiter: name }, 'job')).toMatchObject({
    delimiter,
    input: [{ delimiter }],
  });
});

test.each(['utf8', 'utf16le'])('a job file may be %s with a byte-order mark', (encoding) => {
  expect(parseJobFile(Buffer.from('\ufeff{"input":"é.csv"}', encoding), 'job').input).toEqual(['é.csv']);
});
