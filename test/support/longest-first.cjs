const { default: Sequencer } = require('@jest/test-sequencer');

/** With no times from an earlier run, Jest starts the largest files first, and one of these would end long after the rest. */
const LONGEST = [
  'deployed/stack',
  'handlers/scale',
  'guarantees',
  'models/contract',
  'sql/differential',
  'handlers/fault-schedules',
  'examples.test',
];

module.exports = class extends Sequencer {
  sort(tests) {
    const rank = ({ path }) => LONGEST.concat('').findIndex((name) => path.replaceAll('\\', '/').includes(name));
    return super.sort(tests).sort((a, b) => rank(a) - rank(b));
  }
};
