import { allowCollections, collectGarbageIfGrown } from '../../functions/engine/garbage';
import { rssMb } from '../../functions/engine/usage';

test("a task's dead arrays are freed before the next task", () => {
  allowCollections();
  collectGarbageIfGrown();
  const before = rssMb();
  const runTask = () => new Uint8Array(700 * 2 ** 20).fill(1).length;
  runTask();
  collectGarbageIfGrown();
  expect(rssMb()).toBeLessThan(before + 100);
});
