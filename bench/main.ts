import { availableParallelism, cpus } from 'node:os';
import * as path from 'node:path';
import { clusterQuality, modelAccuracy, SETS_BY_MODEL, shardedAccuracy, wordVectorAccuracy } from './accuracy';
import { cloudCounts, faultSchedules, latencyCheck } from './cloud';
import { DataSets } from './data-sets';
import { defaultSpeed, modelSize, textAccuracy } from './defaults';
import { encoderAccuracy, encoderWorstCase, fewRowAccuracy } from './encoder-accuracy';
import { embeddingAgreement, encoderProjection, encoderSpeed } from './encoder-speed';
import { estimateAccuracy } from './forecasts';
import { multiLabelAccuracy } from './multi-label';
import { awsProjections, criticalPath, scalingCheck } from './projections';
import { queriesBesideSpark, querySpeed, taxiAgreement } from './queries';
import { functionMemory, growth, planning } from './scale';
import { concurrencyGain, modelSpeed, scoringMemory, scoringSpeed, trainingSpeed } from './speed';
import { startUp } from './start-up';
import { speedToAccuracy } from './streaming';
import { largeTable, tableAccuracy, tableSpeed } from './tables';
import { tpchShapes } from './tpch';

const SECTIONS: Readonly<Record<string, (data: DataSets) => void | Promise<void>>> = {
  planning,
  text: textAccuracy,
  defaults: defaultSpeed,
  encoder: encoderAccuracy,
  'encoder-worst': encoderWorstCase,
  'encoder-few': fewRowAccuracy,
  'encoder-cosine': embeddingAgreement,
  'encoder-speed': encoderSpeed,
  'encoder-aws': encoderProjection,
  tables: tableAccuracy,
  'large-table': largeTable,
  'million-boost': tableSpeed,
  'model-size': modelSize,
  ...Object.fromEntries(
    Object.keys(SETS_BY_MODEL).map((model) => [model, (data: DataSets) => modelAccuracy(data, model)]),
  ),
  'multi-label': multiLabelAccuracy,
  word2vec: wordVectorAccuracy,
  kmeans: clusterQuality,
  shards: shardedAccuracy,
  'million-nb': (data) => trainingSpeed(data, 'nb'),
  'million-svm': (data) => trainingSpeed(data, 'svm'),
  models: modelSpeed,
  streaming: speedToAccuracy,
  scoring: scoringSpeed,
  memory: scoringMemory,
  concurrency: concurrencyGain,
  'start-up': startUp,
  counts: cloudCounts,
  'critical-path': criticalPath,
  aws: awsProjections,
  scaling: scalingCheck,
  latency: latencyCheck,
  faults: faultSchedules,
  estimate: estimateAccuracy,
  taxi: taxiAgreement,
  sql: querySpeed,
  spark: queriesBesideSpark,
  tpch: tpchShapes,
  growth,
  'function-memory': functionMemory,
};

const [folder = '../shared/data', ...requested] = process.argv.slice(2);
if (requested.some((name) => !(name in SECTIONS)) || folder in SECTIONS) {
  console.error(`Usage: npm run bench -- <data folder> [${Object.keys(SECTIONS).join('] [')}]`);
  process.exit(2);
}
console.log(`${availableParallelism()} cores of ${cpus()[0].model}, Node ${process.version}`);
const data = new DataSets(path.resolve(folder));
for (const name of requested.length > 0 ? requested : Object.keys(SECTIONS)) await SECTIONS[name](data);
