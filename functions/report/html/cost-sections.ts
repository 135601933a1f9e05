import { addQuantities, type Cost, computeCharges } from '../../cost/bill';
import { baseStageName } from '../../cost/ledger';
import { groupBy } from '../../math/grouping';
import { pluralise } from '../../messages/phrases';
import { legend, section, table } from './components';
import { type Html, html } from './html';

const CHARGES = [
  ['Lambda', 'lambdaUsd'],
  ['Step Functions', 'stepFunctionsUsd'],
  ['S3 requests', 's3Usd'],
  ['Storage', 'storageUsd'],
  ['EventBridge', 'eventBridgeUsd'],
] as const;

export function costByStageSection(cost: Cost): Html {
  const costByBaseStage = [...groupBy(cost.stages, ({ name }) => baseStageName(name))].map(([name, stages]) => ({
    name,
    ...computeCharges(addQuantities(stages), cost.prices),
  }));
  const maxUsd = Math.max(...costByBaseStage.map(({ usd }) => usd)) || 1;
  // Every row uses the same unit and decimal places, so that the figures in a column line up.
  const formatAligned = (usd: number): string => (cost.usd < 1 ? `${(100 * usd).toFixed(3)}¢` : `$${usd.toFixed(3)}`);
  const rows = [...costByBaseStage, { ...cost, name: 'all' }].map((stage, index) => {
    const parts = CHARGES.map(([, field]) => stage[field]);
    const stackedBar =
      index < costByBaseStage.length &&
      html`<span class="stack">${parts.map((part, colour) => html`<i class="c${colour}" style="width:${(100 * part) / maxUsd}%"></i>`)}</span>`;
    return [stage.name, stackedBar, html`<b>${formatAligned(stage.usd)}</b>`, ...parts.map(formatAligned)];
  });
  const usage = `${cost.gbSeconds.toFixed(1)} GB-seconds in ${pluralise(cost.invocations, 'invocation')}, ${pluralise(cost.transitions, 'transition')}, ${pluralise(cost.reads, 'read')}, ${pluralise(cost.writes, 'write')} and up to ${pluralise(cost.events, 'event')}`;
  const services = CHARGES.map(([name]) => name);
  return section(
    'Cost by stage',
    `An estimate: ${usage}, at the prices of ${cost.prices.region} on ${cost.prices.asOf}. Not counted: ${cost.notCounted.join('; ')}.`,
    legend(services),
    table(['Stage', '', 'Cost', ...services], rows, 2),
  );
}
