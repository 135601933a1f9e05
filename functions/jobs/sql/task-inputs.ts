import { cutInputChunks } from '../../dataset/parse/parse-sources';
import { partitionKeyRanges, totalBytes } from '../../engine/shuffle/exchange';
import { indices } from '../../math/indices';
import { type QueryPlan, type Step, singleTaskSizeError, stepView } from '../../sql/plan';
import type { StepInput } from '../../sql/tasks/run-step';
import { distinctNames, type NamedTable } from '../../table/named-tables';
import { exchangeFilesOf, type Pass } from './pass';

export function taskInputs(
  { job, tables, plan, isProbe, suffix, partsWritten, stepTasks, manifestKeys }: Pass,
  step: Step,
  name: string,
): StepInput[] {
  for (const { step: sourceStep, reason } of step.reads) {
    const bytes = totalBytes(exchangeFilesOf(stepTasks[sourceStep]));
    if (reason !== undefined && bytes > job.singleTaskSize) throw singleTaskSizeError(reason, bytes, job);
  }
  const readerBytes = 4 * job.chunkSize;
  const partitionedFiles = step.reads.flatMap((read) => (read.isGathered ? [] : exchangeFilesOf(stepTasks[read.step])));
  const table = tables.find((candidate) => candidate.name === step.scan?.table);
  const chunks = table ? cutInputChunks(table.bodies, job.chunkSize, []) : [];
  const partitions =
    chunks.length > 0
      ? chunks.map((pieces) => ({ pieces, range: {} }))
      : partitionKeyRanges(partitionedFiles, readerBytes).map((range) => ({ pieces: [], range }));
  const names = distinctNames(plan.result.map((column) => column.name));
  const columns = plan.result.map((column, index) => ({ ...column, name: names[index] }));
  const result = { columns, writesIntervalsAsText: readsDurationsFromText(plan, tables), format: job.output };
  const firstChunk = stepTasks.flat().length;
  const isLast = step === plan.steps.at(-1) && !isProbe;
  // Any further parts of an earlier pass are replaced by empty ones.
  const blanks = indices(isLast ? Math.max(0, partsWritten - partitions.length) : 0).map(() => ({
    pieces: [],
    range: partitions[0].range,
  }));
  return [...partitions, ...blanks].map(({ pieces, range }, part) => ({
    stage: name,
    part,
    chunk: firstChunk + part,
    attempt: 0,
    isRerun: suffix !== '',
    sql: part < partitions.length ? step.sql : `FROM (${step.sql}) LIMIT 0`,
    columns: step.columns,
    partitioning: step.partitioning,
    scan: step.scan,
    pieces,
    exchangeInputs: step.reads.map(({ step: sourceStep, isGathered }) => ({
      view: stepView(sourceStep),
      manifestKey: manifestKeys[sourceStep],
      columns: plan.steps[sourceStep].columns,
      range: isGathered ? {} : range,
    })),
    sizing: { writers: partitions.length, readerBytes: readerBytes / partitionedInputsOfReader(plan, step) },
    result: isLast ? { ...result, part } : undefined,
  }));
}

/** A join by repartition shares each reader between two inputs, so each of them needs smaller blocks. */
function partitionedInputsOfReader({ steps }: QueryPlan, writer: Step): number {
  const inputs = steps.map(({ reads }) => reads.filter(({ isGathered }) => !isGathered));
  return inputs.find((reads) => reads.some(({ step }) => steps[step] === writer))?.length ?? 1;
}

function readsDurationsFromText({ steps }: QueryPlan, tables: readonly NamedTable[]): boolean {
  const hasTextFile = (table: string): boolean =>
    tables.some(({ name, bodies }) => name === table && bodies.some(({ format }) => format !== 'parquet'));
  return steps.some(({ scan }) =>
    scan?.columns.some(({ type, format }) => type === 'INTERVAL' && (format || hasTextFile(scan.table))),
  );
}
