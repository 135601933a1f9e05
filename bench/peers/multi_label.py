"""scikit-learn's one-vs-rest LinearSVC, on a CSV of `label,text` with `|` between labels. Prints the micro F1.

multi_label.py <words|words+chars> TRAIN.csv TEST.csv
"""

import sys

import pandas as pd
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import f1_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import MultiLabelBinarizer
from sklearn.svm import LinearSVC

features, *files = sys.argv[1:]
train, test = [pd.read_csv(file, dtype=str, keep_default_na=False) for file in files]
binarizer = MultiLabelBinarizer().fit(pd.concat([train.label, test.label]).str.split("|"))
train_labels, test_labels = [binarizer.transform(table.label.str.split("|")) for table in (train, test)]
vectorizer = TfidfVectorizer(sublinear_tf=True)
if features == "words+chars":
    vectorizer = make_union(
        TfidfVectorizer(sublinear_tf=True, ngram_range=(1, 2)),
        TfidfVectorizer(sublinear_tf=True, ngram_range=(2, 5), analyzer="char_wb"),
    )
pipeline = make_pipeline(vectorizer, OneVsRestClassifier(LinearSVC(random_state=1))).fit(train.text, train_labels)
print(f1_score(test_labels, pipeline.predict(test.text), average="micro"))
