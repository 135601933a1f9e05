import { originOfFeature } from '../../features/moments';
import { CATEGORY, CATEGORY_SEPARATOR, kindOf, termName, termOrigins } from '../../features/term-kinds';
import { escapeControls } from '../../messages/phrases';
import type { Legend, OutputShape } from '../model';
import type { Ensemble } from './ensemble';

/** Deeper rules are indented no further, or a deep tree would be mostly spaces. */
const MAX_INDENT = 40;

/** A decision tree as text, with a line for each branch. Thresholds are converted back to the units of the input. */
export function treeRules(tree: Ensemble, shape: OutputShape, { labels, cells, terms, scales }: Legend): string[] {
  const { children, columns, thresholds, sizes, firsts, classes, outputs } = tree;
  const namedColumns = terms.frequencies.length;
  const originOf = termOrigins(cells);
  const round = (value: number): number => Number(value.toPrecision(6));

  const describeCondition = (node: number, isRight: boolean): string => {
    const column = columns[node];
    const name = column < namedColumns ? termName(terms, column) : `dimension ${column - namedColumns + 1}`;
    if (column < namedColumns && kindOf(terms, column) === CATEGORY) {
      const { feature } = originOf(terms, column);
      return isRight ? name : feature + name.slice(feature.length).replace(CATEGORY_SEPARATOR, ' ≠ ');
    }
    const { shift = 0, factor = 1 } = scales.get(column) ?? {};
    const threshold = round(thresholds[node] / factor + shift) + originOfFeature(cells, name);
    return `${scales.has(column) ? name : JSON.stringify(name)} ${isRight ? '>' : '≤'} ${Number(threshold.toPrecision(15))}`;
  };
  const describeLeaf = (node: number): string => {
    let best = firsts[node];
    for (let i = best; i < firsts[node + 1]; i++) if (outputs[i] > outputs[best]) best = i;
    if (shape.isRegression) return `${round(outputs[best])} (${sizes[node]} rows)`;
    return `${labels[classes[best]]} (${Math.round(100 * outputs[best])}% of ${sizes[node]} rows)`;
  };

  const lines: string[] = [];
  const stack = [{ node: 0, depth: -1, text: 'always' }];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { node, depth, text } = next;
    const indent = '  '.repeat(Math.max(0, Math.min(depth, MAX_INDENT)));
    if (children[node] === 0) lines.push(`${indent}${text}: ${describeLeaf(node)}`);
    else if (depth >= 0) lines.push(indent + text);
    for (const side of children[node] === 0 ? [] : [1, 0]) {
      stack.push({ node: children[node] + side, depth: depth + 1, text: `if ${describeCondition(node, side === 1)}` });
    }
  }
  return lines.map(escapeControls);
}
