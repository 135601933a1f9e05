import { profileSampleOf } from '../../dataset/drift/profile-model';
import { encoderNotes, findEncoders, jobEncoder } from '../../dataset/embeddings/find-encoders';
import { prepareDataset } from '../../dataset/prepare';
import { surveyForScoring } from '../../dataset/scoring/match-tables';
import { scoreTables } from '../../dataset/scoring/score-tables';
import { type Fit, type FittedModel, singleModel } from '../../dataset/training/fit';
import { trainFits } from '../../dataset/training/rounds';
import { saveModel } from '../../dataset/training/save-model';
import { resolveStopWords } from '../../dataset/vocabulary/stop-words';
import { type Stages, stage } from '../../engine/stage';
import { BASIC_FEATURES } from '../../features/feature-settings';
import { indices } from '../../math/indices';
import { sum } from '../../math/statistics';
import { InputError } from '../../messages/errors';
import { pluralise } from '../../messages/phrases';
import { defaultHyperparameters } from '../../models/hyperparameter-specs';
import { MODELS } from '../../models/registry';
import type { ClusterOutcome } from '../../report/outcomes';
import { assignRoles } from '../../table/roles';
import { inputName } from '../../table/sources';
import type { ClusterJob } from '../schema/job';
import { kRange } from '../schema/k-range';
import { resolveVectorising, withOverrides, withWeighting } from '../schema/resolve-features';
import { mergeProfiles, profileChunk } from './cluster-profiles';
import { findElbow } from './elbow';

/** Every restart holds dense centres, so by default text is limited to its most frequent terms. */
const DEFAULT_MAX_TERMS = 20_000;

/** Runs k-means for each k, describes the clusters, and writes each row's cluster for the k at the elbow. */
export function* cluster(job: ClusterJob): Stages<ClusterOutcome> {
  const survey = yield* surveyForScoring(job);
  const assignment = assignRoles(job, survey.sources, false);
  const { inputs } = assignment;
  const explicitFeatures = job.features ?? {};
  const stopWords = yield* resolveStopWords([explicitFeatures.stopWords]);
  const hasText = inputs.text.length > 0;
  const encoder = explicitFeatures.encoder ?? jobEncoder(job, hasText);
  const encoders = yield* findEncoders([encoder], assignment);
  const found = { stopWords: stopWords(explicitFeatures.stopWords), encoder: encoders.get(encoder) };
  const vectorising = resolveVectorising(explicitFeatures, found, {}, hasText);
  const features = withWeighting(vectorising, explicitFeatures, { maxTerms: DEFAULT_MAX_TERMS });
  const words = features.source.dimensions ? BASIC_FEATURES : undefined;
  const allFeatures = words ? [features, words] : [features];
  const source = inputName(survey.sources);
  const data = yield* prepareDataset(
    job,
    { assignment },
    {
      purpose: 'clusters',
      source,
      terms: allFeatures.map(({ terms }) => terms),
      requests: () => [{ features, learner: 'kmeans' }, ...(words ? [{ features: words }] : [])],
    },
  );

  const ks = kRange(job.k).filter((k) => k <= data.fit);
  if (ks.length === 0) throw new InputError(`${source} has only ${pluralise(data.fit, 'row')} to cluster. Lower --k.`);
  const settings = withOverrides(defaultHyperparameters(MODELS.kmeans.settings), job);
  const fits = ks.map((k): Fit => {
    const fit = data.createFit(`kmeans-${k}`, 'kmeans', features, { ...settings, k });
    return { ...fit, problem: { ...fit.problem, classes: k, isClustering: true } };
  });
  yield* data.prepare();
  yield* trainFits('train', fits);
  const models = fits.map(
    (fit, index): FittedModel => ({
      ...singleModel(fit),
      labels: indices(ks[index]).map(String),
      inputs,
      profileSample: profileSampleOf({ ...singleModel(fit), inputs }, data),
      decision: { inverseTemperature: 1 },
    }),
  );
  const savedModels = yield* stage('save', saveModel, models);
  const chunks = indices(data.rowsByChunk.length);
  const wordSet = words && data.termSetOf(words);
  const profiles = yield* stage(
    'profile',
    profileChunk,
    savedModels.flatMap(({ path }) => chunks.map((chunk) => ({ path, chunk, set: fits[0].set, wordSet }))),
  );
  const clusterings = ks.map((k, index) => {
    const profilesForK = profiles.slice(index * chunks.length, (index + 1) * chunks.length);
    return {
      k,
      sumOfSquares: sum(profilesForK.map(({ sumOfSquares }) => sumOfSquares)),
      ...savedModels[index],
      clusters: mergeProfiles(profilesForK),
    };
  });

  const elbow = findElbow(clusterings.map(({ sumOfSquares }) => sumOfSquares));
  const chosen = clusterings[elbow];
  const model = { store: 'results', key: chosen.path, sha256: chosen.sha256 } as const;
  const scoring = yield* scoreTables(survey.sources, {
    ...job,
    model,
    description: models[elbow],
    terms: [features.terms],
    folder: 'clusters',
    encodedChunks: data.parsedChunks,
  });
  const rows = {
    read: data.rowCounts.read,
    clustered: sum(scoring.chunks.map((chunk) => chunk.rows)),
    rejected: data.rowCounts.rejected,
  };
  if (rows.read !== rows.clustered + rows.rejected || rows.clustered !== sum(chosen.clusters.map(({ size }) => size))) {
    throw new Error(`The run cannot account for its rows: ${JSON.stringify(rows)}.`);
  }
  return {
    type: 'cluster',
    job: assignment.job,
    rows,
    rejectedByReason: data.rowCounts.byReason,
    k: chosen.k,
    clusterings,
    notes: [
      ...survey.notes,
      ...assignment.notes,
      ...encoderNotes(job, features.terms.encoder),
      ...data.notes,
      ...scoring.outputNotes,
    ],
    warnings: [...survey.warnings, ...assignment.warnings, ...data.warnings, ...scoring.warnings],
  };
}
