import { formatCount, formatNumber } from '../../messages/number-format';
import { pluralise } from '../../messages/phrases';
import type { ClusterOutcome } from '../outcomes';
import { lineChart } from './chart';
import { bar, section, table } from './components';
import { type Html, html } from './html';

const MAX_CLUSTERS = 24;
const MAX_COLUMNS = 40;
const TERMS_SHOWN = 8;

export function clusterSections({ k, clusterings }: ClusterOutcome): Html {
  const points = clusterings.map((clustering) => [clustering.k, clustering.sumOfSquares] as const);
  const elbowChart = lineChart({
    title: 'Inertia (sum of squares)',
    series: [{ name: 'measured', points }],
    xLabel: 'k',
    formatX: String,
    formatY: formatNumber,
  });
  const clusters = clusterings.filter((clustering) => clustering.k === k)[0].clusters.slice(0, MAX_CLUSTERS);
  const numericColumns = [...new Set(clusters.flatMap(({ columns }) => Object.keys(columns)))];
  const rows = numericColumns.slice(0, MAX_COLUMNS).map((name) => {
    const statsByCluster = clusters.map(({ columns }) => (Object.hasOwn(columns, name) ? columns[name] : undefined));
    const min = Math.min(...statsByCluster.map((stats) => stats?.min ?? Infinity));
    const max = Math.max(...statsByCluster.map((stats) => stats?.max ?? -Infinity));
    const cells = statsByCluster.map(
      (stats) =>
        stats &&
        html`${bar((stats.mean - min) / (max - min), `${formatNumber(stats.mean)} ± ${formatNumber(Number(stats.deviation.toPrecision(2)))}`)}<span class="quiet">${formatNumber(stats.min)} to ${formatNumber(stats.max)}</span>`,
    );
    return [name, ...cells];
  });
  const cards = clusters.flatMap(({ centre }, index) => {
    const terms = Object.entries(centre)
      .filter(([name]) => !numericColumns.includes(name))
      .sort(([, a], [, b]) => b - a)
      .slice(0, TERMS_SHOWN);
    return terms.length === 0
      ? []
      : html`<div><h3>Cluster ${index}</h3>${terms.map(([name, weight]) => bar(weight / terms[0][1], name))}</div>`;
  });
  const omissions = Object.entries({
    'more cluster': k - clusters.length,
    'more column': numericColumns.length - rows.length,
  })
    .filter(([, count]) => count > 0)
    .map(([noun, count]) => pluralise(count, noun));
  const rest = omissions.length > 0 ? ` result.json has ${omissions.join(' and ')}.` : '';
  return html`${clusterings.length > 1 && section('Elbow method', `The curve bends most at k = ${k}.`, elbowChart)}${section(
    'Cluster profiles',
    `Each numeric column has its mean, standard deviation and range. The cards have the top categories and terms of each centroid.${rest}`,
    table(['Cluster', ...clusters.keys()], [['rows', ...clusters.map(({ size }) => formatCount(size))], ...rows]),
    html`<div class="cards">${cards}</div>`,
  )}`;
}
