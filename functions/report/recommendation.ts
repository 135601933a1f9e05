import { type Forecast, KNEE_TOLERANCE, type ProjectedPoint, type Scenario } from '../cost/projection';
import { formatCount, formatDuration, formatUsd } from '../messages/number-format';
import type { Choice, ProjectionSummary, SweepResult } from './result';
import { describeVaried, ONE_FUNCTION_LABEL } from './sweep-table';

/** What a sweep, or a single run, has projected. */
export type Projected = Pick<SweepResult, 'projections' | 'points' | 'deadlineSeconds' | 'projectedJob'>;

/**
 * The one choice that a page or the terminal recommends. It is for the largest input, at any memory size that fits: the
 * cheapest that meets the deadline, or else the fastest. With no deadline it is the knee.
 */
export function recommend({ projections, points, deadlineSeconds }: Projected): Choice {
  const largest = Math.max(...projections.map(({ scale = 1 }) => scale));
  const choices = projections
    .filter(({ scale = 1, mayNotFit }) => scale === largest && !mayNotFit)
    .flatMap((projection) => choicesOf(projection, points));
  if (deadlineSeconds === undefined) return kneeOf(choices);
  const choice = cheapestWithin(choices, deadlineSeconds);
  return { ...choice, meetsDeadline: choice.seconds <= deadlineSeconds };
}

export function describeRecommendation(projected: Projected): string {
  const { deadlineSeconds = Infinity, projectedJob } = projected;
  const choice = recommend(projected);
  const { scale = 1, meetsDeadline, method, range } = choice;
  const input = scale === 1 ? '' : `, for ${formatCount(scale)} times this input`;
  const varied = projectedJob && describeVaried(projectedJob);
  const where = `On AWS${input}${varied ? ` (${varied})` : ''}`;
  const [time, cost] = formatForecast(choice);
  const forecast = `${describeChoice(choice)}: it is projected to take ${time} and cost ${cost}.`;
  const deadline = `the deadline of ${formatDuration(deadlineSeconds)}`;
  const machine = machineAt(projected, scale);
  const caveats = [
    machine ? ` One machine ${machine.measured ? 'took' : 'would take about'} ${formatDuration(machine.seconds)}.` : '',
    method === 'extrapolated' ? ' The figures are extrapolated.' : '',
  ].join('');
  if (meetsDeadline === false)
    return `${where}, no concurrency meets ${deadline}. The fastest is ${forecast}${caveats}`;
  const risk = range && range.seconds[1] > deadlineSeconds ? ', though the slow end of its range does not' : '';
  const rule = meetsDeadline ? `that meets ${deadline}${risk}` : 'within 10% of the fastest time';
  return `${where}, use ${forecast} That is the cheapest choice ${rule}.${caveats}`;
}

export function machineAt({ projections }: Projected, scale = 1): ProjectionSummary['machine'] {
  return projections.find((projection) => (projection.scale ?? 1) === scale)?.machine;
}

export function describeChoice({ concurrency, oneFunction, memoryMb }: Choice): string {
  const how = oneFunction ? ` (${ONE_FUNCTION_LABEL})` : '';
  return `concurrency ${formatCount(concurrency)}${how}${memoryMb ? ` with ${formatCount(memoryMb)} MB` : ''}`;
}

/** The headings, then a row for each of a projection's best choices. Both the report and the command line show it. */
export function choiceRows(projection: ProjectionSummary, projected: Projected): string[][] {
  const choices = choicesOf(projection, projected.points);
  const recommended = recommend(projected);
  const fastest = cheapestWithin(choices, 0);
  const fannedOut = choices.filter(({ oneFunction }) => !oneFunction);
  const named: [name: string, choice: Choice | undefined][] = [
    ['cheapest', cheapestWithin(choices, Infinity)],
    isSameScenario(projection, recommended) ? ['recommended', recommended] : ['knee', kneeOf(choices)],
    ['fastest', fastest],
    ['fastest when fanned out', fastest.oneFunction && cheapestWithin(fannedOut, 0)],
  ];
  const rows = choices.flatMap((choice) => {
    const names = named.filter(([, other]) => other && describeChoice(other) === describeChoice(choice));
    if (names.length === 0 && !choice.oneFunction) return [];
    const concurrency = choice.oneFunction ? ONE_FUNCTION_LABEL : formatCount(choice.concurrency);
    return [[names.map(([name]) => name).join(', '), concurrency, ...formatForecast(choice)]];
  });
  return [[scenarioName(projection), 'Concurrency', 'Time', 'Cost'], ...rows];
}

function scenarioName({ memoryMb, scale = 1, mayNotFit, method }: ProjectionSummary): string {
  const details = [
    memoryMb && `${formatCount(memoryMb)} MB${mayNotFit ? ' (may not fit)' : ''}`,
    scale !== 1 && `${formatCount(scale)} × the input`,
    method,
  ];
  return ['projected on AWS', ...details].filter(Boolean).join(', ');
}

export function projectedPoints(scenario: Scenario, points: Projected['points']): ProjectedPoint[] {
  return points.filter((point): point is ProjectedPoint => !point.measured && isSameScenario(point, scenario));
}

/** Each figure is followed by its range, if the two ends read differently. */
export function formatForecast({ seconds, cost, range }: Forecast): [time: string, cost: string] {
  const withRange = (value: number, format: (value: number) => string, ends: readonly number[] = []): string => {
    const [low, high] = ends.map((end) => format(end));
    return low === high ? format(value) : `${format(value)} (${low} to ${high})`;
  };
  return [withRange(seconds, formatDuration, range?.seconds), withRange(cost.usd, formatUsd, range?.usd)];
}

function isSameScenario(a: Scenario, b: Scenario): boolean {
  return a.memoryMb === b.memoryMb && a.scale === b.scale;
}

function choicesOf({ oneFunction, memoryMb, scale }: ProjectionSummary, points: Projected['points']): Choice[] {
  const inWaves = projectedPoints({ memoryMb, scale }, points).map(({ measured: _, ...choice }) => choice);
  return oneFunction ? [{ concurrency: 1, memoryMb, scale, ...oneFunction, oneFunction: true }, ...inWaves] : inWaves;
}

function kneeOf(choices: readonly Choice[]): Choice {
  return cheapestWithin(choices, KNEE_TOLERANCE * cheapestWithin(choices, 0).seconds);
}

/** If no choice is that quick, it is the cheapest of the fastest. Ties go to the first. */
function cheapestWithin(choices: readonly Choice[], limit: number): Choice {
  const reachable = Math.max(limit, Math.min(...choices.map(({ seconds }) => seconds)));
  return choices
    .filter(({ seconds }) => seconds <= reachable)
    .reduce((best, choice) => (choice.cost.usd < best.cost.usd ? choice : best));
}
