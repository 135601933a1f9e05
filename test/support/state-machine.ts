import { Stack } from 'aws-cdk-lib';
import { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { StateGraph } from 'aws-cdk-lib/aws-stepfunctions';
import { TASK_KINDS } from '../../functions/engine/stage';
import { defineWorkflow } from '../../infra/workflow';

const stack = new Stack();
const importFunction = (name) => [
  name,
  LambdaFunction.fromFunctionArn(stack, name, `arn:aws:lambda:us-east-1:123456789012:function:${name}`),
];
const chain = defineWorkflow(stack, Object.fromEntries([...TASK_KINDS, 'plan', 'report'].map(importFunction)));
// Synthesising the stack would give the same, and take seconds in each file that imports this.
const DEFINITION = stack.resolve(new StateGraph(chain.startState, 'The workflow').toGraphJson());

/**
 * The events that AWS adds to an execution's history for each state or attempt. A Distributed Map's children have their
 * own histories.
 */
const EVENTS = { Task: 2, attempt: 3, Choice: 2, Map: 4, mapRun: 2, iteration: 2, Pass: 2, Succeed: 3, Fail: 2 };

/**
 * Interprets the stack's real definition, supporting only the parts of the States Language that it uses, and without
 * waiting between retries. `invoke(function, payload)` returns a result, or throws an error with the name that Step
 * Functions would see.
 */
export async function execute(input, invoke) {
  const stats = { events: 1, transitions: 0, largestPayload: 0 };
  const resolveTemplate = (template, state, context) =>
    Object.fromEntries(
      Object.entries(template).map(([key, path]) =>
        key.endsWith('.$') ? [key.slice(0, -2), context[path] ?? state[path.slice(2)]] : [key, path],
      ),
    );
  const findRule = (rules = [], { name }) =>
    rules.find(({ ErrorEquals }) => ErrorEquals.includes(name) || ErrorEquals.includes('States.ALL'));
  const matches = ({ StringEquals, StringMatches }, value) =>
    StringMatches ? new RegExp(`^${StringMatches.replaceAll('*', '.*')}$`, 's').test(value) : value === StringEquals;

  async function runTaskState(state, data, countEvents) {
    const attemptsByRule = new Map();
    for (let retries = 0; ; retries++) {
      countEvents(EVENTS.attempt);
      try {
        const payload = state.Parameters
          ? resolveTemplate(state.Parameters, data, { '$$.State.RetryCount': retries })
          : data;
        return JSON.parse(JSON.stringify(await invoke(state.Resource.split(':').at(-1), payload)));
      } catch (error) {
        const rule = findRule(state.Retry, error);
        if (!rule || attemptsByRule.set(rule, (attemptsByRule.get(rule) ?? 0) + 1).get(rule) > rule.MaxAttempts)
          throw error;
        stats.transitions++;
        await new Promise(setImmediate);
      }
    }
  }

  async function runStates({ StartAt, States }, stateInput, countEvents) {
    let name = StartAt;
    let data = stateInput;
    for (;;) {
      const state = States[name];
      countEvents(EVENTS[state.Type]);
      stats.transitions++;
      stats.largestPayload = Math.max(stats.largestPayload, JSON.stringify(data).length);
      const applyResultPath = (path, value) => (path ? { ...data, [path.slice(2)]: value } : value);
      name = state.Next;
      try {
        if (state.Type === 'Fail') throw Object.assign(new Error(state.Cause), { name: state.Error });
        if (state.Type === 'Choice')
          name = state.Choices.find((rule) => matches(rule, data[rule.Variable.slice(2)]))?.Next ?? state.Default;
        if (state.Type === 'Pass') data = state.Result;
        if (state.Type === 'Task')
          data = applyResultPath(state.ResultPath, await runTaskState(state, data, countEvents));
        if (state.Type === 'Map') {
          const items = data[state.ItemsPath.slice(2)];
          const isDistributed = state.ItemProcessor.ProcessorConfig.Mode === 'DISTRIBUTED';
          countEvents(isDistributed ? EVENTS.mapRun : items.length * EVENTS.iteration);
          if (isDistributed) stats.transitions += items.length;
          const child = (item) =>
            runStates(
              state.ItemProcessor,
              resolveTemplate(state.ItemSelector, data, { '$$.Map.Item.Value': item }),
              isDistributed ? () => {} : countEvents,
            );
          data = applyResultPath(state.ResultPath, await Promise.all(items.map(child)));
        }
      } catch (error) {
        const rule = findRule(state.Catch, error);
        if (!rule) throw error;
        name = rule.Next;
        data = applyResultPath(rule.ResultPath, {
          Error: error.name,
          Cause: JSON.stringify({ errorMessage: error.message }),
        });
      }
      if (name === undefined) return data;
    }
  }

  const error = await runStates(DEFINITION, input, (events) => (stats.events += events)).then(
    () => undefined,
    (thrown) => thrown,
  );
  return { ...stats, error };
}
