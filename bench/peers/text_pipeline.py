"""scikit-learn on a CSV of `label,text`, at one of the settings that a race tries. Prints the accuracy.

text_pipeline.py SETTING TRAIN.csv TEST.csv
SETTING is JSON: `model` is nb, sgd or svc; `hashing` and `chars` choose the features; and the rest goes to the model. A
list as `C` is searched by cross-validation on the training rows. `embeddings` is a file with a vector of 8-bit numbers for
each row of both files, which is centred, scaled and set beside the n-grams.
"""

import json
import sys

import pandas as pd
from sklearn.feature_extraction.text import CountVectorizer, HashingVectorizer, TfidfTransformer
from sklearn.pipeline import make_pipeline, make_union

setting = json.loads(sys.argv[1])
name, hashing, chars = setting.pop("model"), setting.pop("hashing", False), setting.pop("chars", False)
embeddings = setting.pop("embeddings", None)


def vectoriser(**options):
    counts = HashingVectorizer(alternate_sign=False, norm=None, **options) if hashing else CountVectorizer(**options)
    return counts if name == "nb" else make_pipeline(counts, TfidfTransformer(sublinear_tf=True))


def classifier():
    """Each is imported only when it is used, since loading is part of what is timed."""
    if name == "nb":
        from sklearn.naive_bayes import MultinomialNB

        return MultinomialNB(**setting)
    if name == "sgd":
        from sklearn.linear_model import SGDClassifier

        return SGDClassifier(random_state=1, tol=None, **setting)
    from sklearn.svm import LinearSVC

    if not isinstance(setting["C"], list):
        return LinearSVC(random_state=1, **setting)
    from sklearn.model_selection import GridSearchCV, StratifiedKFold

    return GridSearchCV(LinearSVC(random_state=1), setting, cv=StratifiedKFold(3, shuffle=True, random_state=1), n_jobs=-1)


train, test = [pd.read_csv(file, dtype={"text": str}, keep_default_na=False) for file in sys.argv[2:]]
features = vectoriser()
if chars:
    features = make_union(vectoriser(ngram_range=(1, 2)), vectoriser(ngram_range=(2, 5), analyzer="char_wb"))
known, new = features.fit_transform(train.text), features.transform(test.text)
if embeddings:
    import numpy as np
    from scipy.sparse import hstack

    dense = np.fromfile(embeddings, np.int8).reshape(len(train) + len(test), -1).astype(float)
    dense /= np.linalg.norm(dense, axis=1, keepdims=True)
    dense -= dense[: len(train)].mean(axis=0)
    dense /= np.linalg.norm(dense[: len(train)], axis=1).mean()
    known, new = hstack([known, dense[: len(train)]], format="csr"), hstack([new, dense[len(train) :]], format="csr")
print(classifier().fit(known, train.label).score(new, test.label))
