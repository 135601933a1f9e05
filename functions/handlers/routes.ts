import type { Dispatch } from '../engine/dispatch';
import type { TaskKind } from '../engine/stage';

/** The value of `next` in the state machine's payload, which says where its Dispatch state goes. */
export type Route = 'plan' | 'report' | `${Dispatch} ${TaskKind}`;
