/**
 * Loop inversion for the kernels: `for (a; b; c) d` becomes `{ a; if (b) do d while ((c, b)); }`. Neither AssemblyScript
 * nor V8 does this, and V8 computes a value where it is first needed unless that place is reached on every pass. So
 * without it, a loop repeats whatever it alone uses, even a square root that the source takes before it.
 */
import { ForStatement, Node, type Source, type Statement } from 'assemblyscript';

/** Rewrites the syntax trees of a project's own sources, in place. */
export function invertLoops(sources: readonly Source[]): void {
  for (const source of sources) if (!source.isLibrary) rewriteChildren(source.statements);
}

function rewriteChildren(parent: object): void {
  for (const [name, child] of Object.entries(parent)) {
    if (!(child instanceof Node || Array.isArray(child))) continue;
    rewriteChildren(child);
    if (child instanceof ForStatement) Reflect.set(parent, name, invert(child));
  }
}

function invert(loop: ForStatement): Statement {
  const { initializer, condition, incrementor, body, range } = loop;
  if (condition === null) return loop;
  const repeats = incrementor ? Node.createCommaExpression([incrementor, condition], range) : condition;
  // The condition of a `do` sees the locals of its body's outermost block.
  const inverted = Node.createDoStatement(Node.createBlockStatement([body], range), repeats, range);
  const guarded = Node.createIfStatement(condition, inverted, null, range);
  return Node.createBlockStatement(initializer ? [initializer, guarded] : [guarded], range);
}
