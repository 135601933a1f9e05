import {
  DescribeExecutionCommand,
  type DescribeExecutionOutput,
  type SFNClient,
  StartExecutionCommand,
} from '@aws-sdk/client-sfn';

/** What EventBridge's "Step Functions Execution Status Change" and DescribeExecution both say. */
export interface ExecutionEnding {
  readonly name: string;
  readonly status: string;
  readonly input: string;
  readonly error?: string | null;
  readonly cause?: string | null;
}

/** A state machine's executions, by name. */
export class Executions {
  constructor(
    private readonly sfn: SFNClient,
    private readonly stateMachineArn: string,
  ) {}

  arnOf(name: string): string {
    return `${this.stateMachineArn.replace(':stateMachine:', ':execution:')}:${name}`;
  }

  /** A name starts only once, so this is idempotent. */
  async start(name: string, input: object): Promise<void> {
    const { sfn, stateMachineArn } = this;
    await sfn
      .send(new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) }))
      .catch((error) => {
        if (error.name !== 'ExecutionAlreadyExists') throw error;
      });
  }

  describe(name: string): Promise<DescribeExecutionOutput | undefined> {
    return this.sfn.send(new DescribeExecutionCommand({ executionArn: this.arnOf(name) })).catch((error) => {
      if (error.name !== 'ExecutionDoesNotExist') throw error;
      return undefined;
    });
  }
}
