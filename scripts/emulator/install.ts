import { installLocalStack } from './localstack/host';
import { installMiniStack } from './ministack';

// An emulator is installed when it is first started. CI does it earlier, while the compiler leaves a core idle.
installMiniStack();
installLocalStack();
