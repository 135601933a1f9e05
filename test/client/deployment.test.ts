import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { findDeployment } from '../../client/runners/stack/deployment';

const OUTPUTS = [
  { OutputKey: 'ShoalBucketName1A2B3C4D', OutputValue: 'b', Description: 'Shoal bucket' },
  { OutputKey: 'ShoalTriggerName1A2B3C4D', OutputValue: 't', Description: 'Shoal trigger' },
  { OutputKey: 'ShoalStateMachineArn1A2B3C4D', OutputValue: 's', Description: 'Shoal state machine' },
];
const UNDESCRIBED = OUTPUTS.map(({ Description, ...output }) => output);

function findAmong(Outputs) {
  jest.spyOn(CloudFormationClient.prototype, 'send').mockResolvedValue({ Stacks: [{ Outputs }] });
  return findDeployment('App');
}

test.each([
  ['by description', [...OUTPUTS, { OutputKey: 'LogsBucketName00000000', OutputValue: 'logs' }]],
  ['by id, on LocalStack', [...UNDESCRIBED, { OutputKey: 'BucketName', OutputValue: 'logs' }]],
])("the construct's outputs are found %s", async (_, outputs) => {
  expect(await findAmong(outputs)).toEqual({ bucket: 'b', trigger: 't', stateMachine: 's' });
});

test.each([
  [[], 0],
  [[...UNDESCRIBED, ...UNDESCRIBED], 2],
])('a stack that does not hold one deployment is refused: %#', (outputs, count) =>
  expect(findAmong(outputs)).rejects.toThrow(`holds ${count} Shoal deployments`),
);
