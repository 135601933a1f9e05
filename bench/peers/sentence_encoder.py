"""sentence-transformers on one thread. Prints, as JSON, the embeddings of the first texts.

sentence_encoder.py MODEL PREFIX MAX_TOKENS PRECISION TEXTS.json SHOWN
PRECISION is float32 or bfloat16.
"""

import json
import os
import sys

os.environ.update(OMP_NUM_THREADS="1", TOKENIZERS_PARALLELISM="false", HF_HUB_DISABLE_TELEMETRY="1", TQDM_DISABLE="1")

from sentence_transformers import SentenceTransformer  # noqa: E402

name, prefix, max_tokens, precision, file, shown = sys.argv[1:]
model = SentenceTransformer(name, device="cpu", model_kwargs={"dtype": precision})
model.max_seq_length = int(max_tokens)
with open(file) as texts:
    embeddings = model.encode(json.load(texts), prompt=prefix, batch_size=16)
print(json.dumps(embeddings[: int(shown)].tolist()))
