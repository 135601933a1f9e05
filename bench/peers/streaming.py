"""fastText and Vowpal Wabbit, on a CSV of `label,text` whose labels are 0 and 1. Prints the accuracy.

streaming.py <fastText|"Vowpal Wabbit"> SETTING TRAIN.csv TEST.csv
Neither reads CSV, so each file is first written out in the peer's own form, in lower case and with its marks set apart.
"""

import csv
import ctypes
import json
import os
import re
import sys
import tempfile

WORDS = re.compile(r"\w+|[!?]")

M_MMAP_THRESHOLD = -3

# With few threads fastText leaves most of a matrix uninitialised, and fails on a NaN unless the memory is fresh.
if sys.platform == "linux":
    ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 2**17)


def convert(path, into, line):
    with open(path, newline="", encoding="utf8") as source, open(into, "w", encoding="utf8") as target:
        rows = list(csv.reader(source))[1:]
        target.writelines(line(label, " ".join(WORDS.findall(text.lower()))) for label, text in rows)
    return [label for label, _ in rows]


def on_fasttext(setting, files, folder):
    import fasttext

    train, test = [f"{folder}/{side}" for side in ("train", "test")]
    for path, into in zip(files, (train, test)):
        convert(path, into, lambda label, words: f"__label__{label} {words}\n")
    return fasttext.train_supervised(train, thread=os.cpu_count(), verbose=0, **json.loads(setting)).test(test)[1]


def on_vw(setting, files, folder):
    from vowpalwabbit import Workspace

    for path, side in zip(files, ("train", "test")):
        labels = convert(path, f"{folder}/{side}", lambda label, words: f"{2 * int(label) - 1} | {words}\n")
    Workspace(f"--quiet -d {folder}/train --cache_file {folder}/cache -f {folder}/model {setting}").finish()
    Workspace(f"--quiet -t -d {folder}/test -i {folder}/model -p {folder}/scores").finish()
    with open(f"{folder}/scores") as scores:
        return sum((float(score) > 0) == (label == "1") for score, label in zip(scores, labels)) / len(labels)


name, setting, *files = sys.argv[1:]
with tempfile.TemporaryDirectory() as folder:
    print({"fastText": on_fasttext, "Vowpal Wabbit": on_vw}[name](setting, files, folder))
