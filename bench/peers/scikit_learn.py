"""The scikit-learn side of the benchmark.

Usage: scikit_learn.py MODEL LABEL TRAIN.csv TEST.csv. Prints the accuracy.
`kmeans-K` takes one file, and prints the sum of squares.
A file with a `text` column is a text, and any other is a table.
"""

import sys

import pandas as pd
from sklearn.feature_extraction.text import CountVectorizer, TfidfVectorizer
from sklearn.pipeline import make_pipeline


def classifier(name, is_text):
    """Each is imported only when it is used, since loading is part of what is timed."""
    if name == "nb":
        from sklearn.naive_bayes import GaussianNB, MultinomialNB

        return MultinomialNB() if is_text else GaussianNB()
    if name in ("svm", "word2vec"):
        from sklearn.svm import LinearSVC

        return LinearSVC(random_state=1)
    if name == "logreg":
        from sklearn.linear_model import LogisticRegression

        return LogisticRegression(max_iter=1000)
    if name == "knn":
        from sklearn.neighbors import KNeighborsClassifier

        return KNeighborsClassifier(10, metric="cosine", n_jobs=-1)
    if name == "tree":
        from sklearn.tree import DecisionTreeClassifier

        return DecisionTreeClassifier(random_state=1)
    if name == "mlp":
        from sklearn.neural_network import MLPClassifier

        return MLPClassifier(early_stopping=True, n_iter_no_change=3, random_state=1)
    from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier

    if name == "forest":
        return RandomForestClassifier(n_jobs=-1, random_state=1)
    return HistGradientBoostingClassifier(early_stopping=False, random_state=1)


def text_features(name):
    if name == "nb":
        return CountVectorizer()
    if name == "word2vec":
        from word_vectors import MeanWordVectors

        return MeanWordVectors()
    return TfidfVectorizer(sublinear_tf=True)


def table_features(name, table):
    from sklearn.compose import make_column_transformer
    from sklearn.preprocessing import OneHotEncoder, StandardScaler

    numbers = [column for column in table.select_dtypes("number") if column != "ID"]
    scaler = "passthrough" if name in ("nb", "tree", "forest", "boost") else StandardScaler()
    categories = list(table.select_dtypes(exclude="number"))
    return make_column_transformer((scaler, numbers), (OneHotEncoder(handle_unknown="ignore", sparse_output=False), categories))


model, label, *files = sys.argv[1:]
tables = [pd.read_csv(file, dtype={"text": str}, keep_default_na=False) for file in files]
is_text = "text" in tables[0]
if model.startswith("kmeans"):
    from sklearn.cluster import KMeans

    rows = tables[0].drop(columns=label)
    vectors = table_features(model, rows).fit_transform(rows)
    print(KMeans(int(model.split("-")[1]), n_init=10, random_state=1).fit(vectors).inertia_)
    sys.exit()
train, test = [table.text if is_text else table.drop(columns=label) for table in tables]
# The perceptron's early stopping takes only numbers for labels.
codes = pd.Categorical(pd.concat([table[label] for table in tables])).codes
features = text_features(model) if is_text else table_features(model, train)
pipeline = make_pipeline(features, classifier(model, is_text)).fit(train, codes[: len(train)])
print(pipeline.score(test, codes[len(train) :]))
