import { InputError } from '../../functions/messages/errors';
import type { RunOptions } from '../run-types';
import type { Catalog } from './catalog';
import { LocalCatalog } from './local-catalog';
import type { StackCatalog } from './stack-catalog';

export async function openCatalog(options: RunOptions): Promise<Catalog> {
  return options.stack === undefined ? new LocalCatalog(options.registry) : openStackCatalog(options);
}

/** Imported lazily, so that a local run never loads the AWS SDK. */
export async function openStackCatalog({ stack, registry }: RunOptions): Promise<StackCatalog> {
  if (stack === undefined) throw new InputError('This command is for a stack. Add --stack.');
  if (registry !== undefined) throw new InputError('A stack keeps its names in its bucket. Leave out --registry.');
  return (await import('./stack-catalog')).StackCatalog.open(stack);
}
