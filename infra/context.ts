import type { Node } from 'constructs';
import { TASK_KINDS } from '../functions/engine/stage';
import type { ShoalProps } from './props';

/** Reads `-c concurrency=50 -c modules=a.ts,b.ts` and the like. The construct checks the values. */
export function propsFromContext(node: Node): ShoalProps {
  const names = [
    'concurrency',
    'maxCostUsd',
    'retrainDelaySeconds',
    ...[...TASK_KINDS, 'plan', 'endpoint'].map((kind) => `${kind}MemoryMb`),
  ];
  const explicitNames = names.filter((name) => node.tryGetContext(name) !== undefined);
  const list = (name: string): string[] | undefined => {
    const value = node.tryGetContext(name);
    return typeof value === 'string' ? value.split(',') : value;
  };
  const endpoint = node.tryGetContext('endpoint');
  return {
    ...Object.fromEntries(explicitNames.map((name) => [name, Number(node.tryGetContext(name))])),
    // Anything else is passed on, to be refused.
    endpoint: endpoint === 'true' || endpoint === 'false' ? endpoint === 'true' : endpoint,
    modules: list('modules'),
    encoders: list('encoders'),
  };
}
