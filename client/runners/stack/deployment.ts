import { CloudFormationClient, DescribeStacksCommand, type Output } from '@aws-sdk/client-cloudformation';
import { InputError } from '../../../functions/messages/errors';

export interface Deployment {
  readonly bucket: string;
  readonly trigger: string;
  readonly stateMachine: string;
}

/** The description of each of the construct's outputs, and how its id ends. */
const OUTPUTS = [
  ['Shoal bucket', /BucketName[0-9A-F]{8}$/],
  ['Shoal trigger', /TriggerName[0-9A-F]{8}$/],
  ['Shoal state machine', /StateMachineArn[0-9A-F]{8}$/],
] as const;

/**
 * Reads the construct's outputs. They are found by description, since their ids depend on where it is in the app.
 * LocalStack returns no descriptions, so there the end of the id is used.
 */
export async function findDeployment(stack: string): Promise<Deployment> {
  const outputs = await describeOutputs(stack);
  const hasDescriptions = outputs.some(({ Description }) => Description);
  const [bucket, trigger, stateMachine] = OUTPUTS.map(([description, id]) => {
    const matches = outputs.filter(({ Description, OutputKey = '' }) =>
      hasDescriptions ? Description === description : id.test(OutputKey),
    );
    if (matches.length === 1) return matches[0].OutputValue as string;
    throw new InputError(
      `Stack "${stack}" holds ${matches.length} Shoal deployments. Give --stack one that holds one.`,
    );
  });
  return { bucket, trigger, stateMachine };
}

async function describeOutputs(stack: string): Promise<Output[]> {
  try {
    const { Stacks } = await new CloudFormationClient().send(new DescribeStacksCommand({ StackName: stack }));
    return Stacks?.[0]?.Outputs ?? [];
  } catch (error) {
    const { name, message } = error as Error;
    if (name === 'ValidationError') {
      throw new InputError(`There is no stack "${stack}" in this account and region. Deploy it with "npx cdk deploy".`);
    }
    throw new Error(
      `Stack "${stack}" could not be looked up: ${message || name}. Check your AWS region and credentials.`,
    );
  }
}
