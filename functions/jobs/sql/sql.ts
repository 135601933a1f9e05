import { totalBytes, writeManifest } from '../../engine/shuffle/exchange';
import { type Operation, type Stages, stage } from '../../engine/stage';
import { chunkBytes } from '../../formats/chunks';
import { sum } from '../../math/statistics';
import type { SqlOutcome } from '../../report/outcomes';
import type { QueryPlan } from '../../sql/plan';
import type { PrepareInput, PrepareOutput } from '../../sql/tasks/prepare-query';
import type { StepInput, StepOutput } from '../../sql/tasks/run-step';
import type { TableHead } from '../../sql/tasks/table-schema';
import { surveyTables } from '../../table/named-tables';
import { readChunks } from '../../table/read-chunks';
import { truncateMessages } from '../../table/sources';
import type { SqlJob } from '../schema/job';
import { conversionNotes, convertedPositions, type Task, widenTypes } from './column-findings';
import { buildOutcome } from './outcome';
import { exchangeFilesOf, type Pass } from './pass';
import { taskInputs } from './task-inputs';

/** This operation and `runQueryStep` import DuckDB lazily, so that no other task pays for loading it. */
export const planQuery: Operation<PrepareInput, PrepareOutput> = {
  name: 'prepare',
  kind: 'sql',
  growth: 'none',
  run: async (input, stores) => (await import('../../sql/tasks/prepare-query')).prepareQuery(input, stores),
};

export const runQueryStep: Operation<StepInput, StepOutput> = {
  name: 'query',
  kind: 'sql',
  size: ({ pieces }) => chunkBytes(pieces) || 1,
  run: async (input, stores) => (await import('../../sql/tasks/run-step')).runStep(input, stores),
};

/** A LIMIT that the first chunks do not meet reads this many times as many. It reads those again, which adds at most a seventh. */
const CHUNK_GROWTH = 8;

/**
 * Runs a query. Column types are inferred from a sample at the start of each table. If a later value does not fit, its
 * column is widened and the query starts again. It also starts again if it fails on a string, with the columns that were
 * converted left as they are written.
 */
export function* sql(job: SqlJob): Stages<SqlOutcome> {
  const { tables, notes, warnings } = yield* surveyTables(Object.entries(job.tables), job, { readsRowGroups: true });
  let tableHeads = tables.map(
    (table): TableHead => ({
      ...table,
      bodies: table.bodies.slice(0, 1),
      types: job.tables[table.name].types ?? {},
      observedTypes: [],
      suspects: [],
      isProbed: false,
    }),
  );
  const { broadcastSize, singleTaskSize } = job;
  let partsWritten = 0;
  for (let round = 0; ; round++) {
    const suffix = round === 0 ? '' : `-again-${round}`;
    const input = { query: job.query, tables: tableHeads, limits: { broadcastSize, singleTaskSize } };
    const [{ plan, isProbe, notes: typeNotes }] = yield* stage(`prepare${suffix}`, planQuery, [input]);
    const pass: Pass = {
      job,
      tables,
      plan,
      request: input,
      suffix: round === 0 ? '' : `.${round}`,
      isProbe,
      partsWritten,
      stepTasks: [],
      manifestKeys: [],
    };
    const lastTasks = job.explain && !pass.isProbe ? [] : yield* runSteps(pass);
    partsWritten = Math.max(partsWritten, lastTasks.filter(({ task }) => task.result).length);
    const { scan } = pass.plan.steps[pass.stepTasks.length - 1] ?? {};
    const observedTypes = widenTypes(lastTasks, tables, notes);
    const suspectsIn = (table: TableHead): number[] =>
      observedTypes.length === 0 && mayWorkAsWritten(pass, lastTasks)
        ? convertedPositions(pass.stepTasks.flat(), table.name).filter((column) => !table.suspects.includes(column))
        : [];
    if (observedTypes.length === 0 && !pass.isProbe && tableHeads.flatMap(suspectsIn).length === 0) {
      const columnNotes = [...typeNotes, ...conversionNotes(pass.stepTasks.flat(), tables)];
      return yield* buildOutcome(pass, lastTasks, [...notes, ...truncateMessages(columnNotes)], warnings);
    }
    tableHeads = tableHeads.map((table) => ({
      ...table,
      suspects: [...table.suspects, ...suspectsIn(table)],
      ...(table.name === scan?.table && {
        observedTypes: [...table.observedTypes, ...observedTypes],
        isProbed: table.isProbed || pass.isProbe,
      }),
    }));
  }
}

function mayWorkAsWritten(pass: Pass, lastTasks: readonly Task[]): boolean {
  return !pass.isProbe && lastTasks.some(({ queryError }) => queryError?.isAboutText);
}

function* runSteps(pass: Pass): Stages<Task[]> {
  const broadcasts: Record<string, boolean> = {};
  for (let index = 0; ; index++) {
    const step = pass.plan.steps[index];
    const name = `query-${index + 1}${pass.suffix}`;
    const tasks = yield* runTasks(name, taskInputs(pass, step, name), step.rowLimit);
    pass.stepTasks.push(tasks);
    if (index === pass.plan.steps.length - 1 || tasks.some(hasFailed)) return tasks;
    pass.manifestKeys.push(yield* writeManifest(name, exchangeFilesOf(tasks)));
    const isSmall = totalBytes(exchangeFilesOf(tasks)) <= pass.job.broadcastSize;
    if (step.isBroadcast === undefined || step.isBroadcast === isSmall) continue;
    broadcasts[step.sql] = isSmall;
    const [{ plan }] = yield* stage(`replan-${name}`, planQuery, [{ ...pass.request, broadcasts: { ...broadcasts } }]);
    // Either plan gives the right answer, but the new one can take over only from the same steps.
    const stepsSoFar = ({ steps }: QueryPlan): string =>
      JSON.stringify(steps.slice(0, index + 1).map(({ isBroadcast, ...rest }) => rest));
    if (stepsSoFar(plan) === stepsSoFar(pass.plan)) pass.plan = plan;
  }
}

/** With a `rowLimit`, it reads ever more of the first chunks until they give that many rows. */
function* runTasks(name: string, inputs: readonly StepInput[], rowLimit?: number): Stages<Task[]> {
  for (let count = rowLimit === undefined ? Infinity : 1; ; count *= CHUNK_GROWTH) {
    const isLast = count >= inputs.length;
    const stageName = isLast ? name : `${name}-first-${count}`;
    const tasks = yield* readChunks(
      stageName,
      runQueryStep,
      inputs.slice(0, count).map((input) => ({ ...input, stage: stageName })),
    );
    if (isLast || tasks.some(hasFailed) || sum(tasks.map(({ rows }) => rows)) >= (rowLimit as number)) return tasks;
  }
}

function hasFailed({ queryError, mismatches }: Task): boolean {
  return queryError !== undefined || mismatches !== undefined;
}
