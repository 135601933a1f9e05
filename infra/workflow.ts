import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import * as sfn from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { type Dispatch, MAX_INLINE_LANES } from '../functions/engine/dispatch';
import { TASK_KINDS, type TaskKind } from '../functions/engine/stage';
import { REPORTED_FAILURE } from '../functions/handlers/cloud-run';
import type { Route } from '../functions/handlers/routes';
import { capitalise } from '../functions/messages/phrases';
import { type FailureCause, LANE_FAILURES, UNNAMED_FAILURES } from '../functions/run/failures';
import { ONE_FUNCTION_KINDS } from '../functions/run/one-function-limits';
import { invokeWithRetries, RETRIES_BY_DISPATCH } from './retry-policy';

export type WorkflowFunctions = Readonly<Record<TaskKind | 'plan' | 'report', IFunction>>;

/**
 * Plan, run a wave's lanes, and plan again, until the planner has nothing left. A function that runs a job whole says
 * itself whether to report or to plan. Every path ends in Report.
 */
export function defineWorkflow(scope: Construct, functions: WorkflowFunctions): sfn.IChainable {
  const report = invokeWithRetries(scope, 'Report', { lambdaFunction: functions.report });
  report.next(
    new sfn.Choice(scope, 'Outcome')
      .when(sfn.Condition.stringEquals('$.status', 'succeeded'), new sfn.Succeed(scope, 'Succeeded'))
      .otherwise(new sfn.Fail(scope, 'Failed', { error: REPORTED_FAILURE, cause: "See the run's result.json." })),
  );
  const plan = invokeWithRetries(scope, 'Plan', { lambdaFunction: functions.plan }).addCatch(report, {
    resultPath: '$.plannerFailure',
  });
  const next = new sfn.Choice(scope, 'Dispatch').otherwise(report);
  const route = (name: Route, state: sfn.IChainable): unknown =>
    next.when(sfn.Condition.stringEquals('$.next', name), state);
  const mapFailure = { resultPath: '$.failure' };
  const laneError = { resultPath: '$.laneError' };
  for (const kind of TASK_KINDS) {
    const name = capitalise(kind);
    const lambdaFunction = functions[kind];
    const direct = invokeLane(scope, `${name} direct`, lambdaFunction, 'direct', '$.ended');
    route(`direct ${kind}`, direct.addCatch(plan, laneError).next(plan));
    route(`inline ${kind}`, defineInlineMap(scope, name, lambdaFunction).addCatch(report, mapFailure).next(plan));
    route(
      `distributed ${kind}`,
      defineDistributedMap(scope, name, lambdaFunction).addCatch(report, mapFailure).next(plan),
    );
  }
  for (const kind of ONE_FUNCTION_KINDS) {
    const whole = invokeLane(scope, `${capitalise(kind)} whole job`, functions[kind], 'one-function', '$.next');
    route(`one-function ${kind}`, whole.addCatch(plan, laneError).next(next));
  }
  route('plan', plan);
  return plan.next(next);
}

const MAP_PROPS = {
  itemsPath: '$.lanes',
  itemSelector: { 'runId.$': '$.runId', 'wave.$': '$.wave', 'lane.$': '$$.Map.Item.Value' },
  resultPath: '$.ended',
};

function defineInlineMap(scope: Construct, kindName: string, lambdaFunction: IFunction): sfn.Map {
  const name = `${kindName} inline`;
  return new sfn.Map(scope, name, { ...MAP_PROPS, maxConcurrency: MAX_INLINE_LANES }).itemProcessor(
    defineMapLane(scope, name, lambdaFunction, 'inline'),
  );
}

function defineDistributedMap(scope: Construct, name: string, lambdaFunction: IFunction): sfn.DistributedMap {
  return new sfn.DistributedMap(scope, name, {
    ...MAP_PROPS,
    label: name,
    // A lane may work for 15 minutes, and an Express child lasts only 5.
    mapExecutionType: sfn.StateMachineType.STANDARD,
    maxConcurrencyPath: '$.concurrency',
  }).itemProcessor(defineMapLane(scope, name, lambdaFunction, 'distributed'));
}

/**
 * A Map does not report why an item failed, and would leave the other lanes' Lambdas running. So a lane in one always
 * succeeds, and returns a negative number for its failure cause.
 */
function defineMapLane(scope: Construct, name: string, lambdaFunction: IFunction, dispatch: Dispatch): sfn.IChainable {
  const lane = invokeLane(scope, `${name} lane`, lambdaFunction, dispatch);
  const failureStates = new Map(
    LANE_FAILURES.map(([cause], index) => [
      cause,
      new sfn.Pass(scope, `${name} fault: ${cause}`, { result: sfn.Result.fromNumber(-(index + 1)) }),
    ]),
  );
  const failedWith = (cause: FailureCause): sfn.Pass => failureStates.get(cause) as sfn.Pass;
  const unnamed = new sfn.Choice(scope, `${name} fault: unnamed`).otherwise(failedWith('other'));
  for (const [cause, phrase] of UNNAMED_FAILURES)
    unnamed.when(sfn.Condition.stringMatches('$.Cause', `*${phrase}*`), failedWith(cause));
  lane.addCatch(unnamed, { errors: ['Exception'] });
  for (const [cause, errors] of LANE_FAILURES) lane.addCatch(failedWith(cause), { errors: [...errors] });
  return lane;
}

function invokeLane(
  scope: Construct,
  name: string,
  lambdaFunction: IFunction,
  dispatch: Dispatch,
  resultPath?: string,
): sfn.TaskStateBase {
  const isInMap = dispatch === 'inline' || dispatch === 'distributed';
  const payload = sfn.TaskInput.fromObject({
    'runId.$': '$.runId',
    'wave.$': '$.wave',
    ...(isInMap ? { 'lane.$': '$.lane' } : { lane: 0 }),
    'retries.$': '$$.State.RetryCount',
  });
  return invokeWithRetries(scope, name, { lambdaFunction, payload, resultPath }, RETRIES_BY_DISPATCH[dispatch]);
}
