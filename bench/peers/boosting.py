"""Trains LightGBM or CatBoost on a table and prints its test scores as JSON: the accuracy or R², and the ROC AUC.

Usage: boosting.py <lightgbm or catboost> <settings as JSON> <task as JSON> <train.csv> <test.csv>
The task has `label`, and may have `regression`, columns to `ignore`, `dates` and `codesAreCategories`.
"""

import json
import sys

import pandas as pd

library, settings, task, *files = sys.argv[1:]
settings = json.loads(settings)
task = json.loads(task)
is_regression = task.get("regression", False)

train, test = (pd.read_csv(file, na_values=" ").drop(columns=task.get("ignore", [])) for file in files)
answers, test_answers = (table.pop(task["label"]) for table in (train, test))
if not is_regression:
    positive = answers.iloc[0]
    answers, test_answers = answers == positive, test_answers == positive

for table in (train, test):
    for name in task.get("dates", []):
        times = pd.to_datetime(table[name])
        table[name] = (times - pd.Timestamp(0)).dt.days
        for part in ("hour", "weekday", "month", "year"):
            table[f"{name}_{part}"] = getattr(times.dt, part)
categories = list(train.columns if task.get("codesAreCategories") else train.select_dtypes(exclude="number").columns)

if library == "lightgbm":
    import lightgbm

    for name in categories:
        train[name] = train[name].astype("category")
        test[name] = test[name].astype("category")
    objective = "regression" if is_regression else "binary"
    model = lightgbm.train({"objective": objective, "verbose": -1, **settings}, lightgbm.Dataset(train, answers))
    predictions = model.predict(test)
else:
    import catboost

    for table in (train, test):
        table[categories] = table[categories].fillna("").astype(str)
    learner = catboost.CatBoostRegressor if is_regression else catboost.CatBoostClassifier
    model = learner(cat_features=categories, verbose=0, allow_writing_files=False, **settings).fit(train, answers)
    predictions = model.predict(test) if is_regression else model.predict_proba(test)[:, 1]

if is_regression:
    print(json.dumps({"score": 1 - ((predictions - test_answers) ** 2).mean() / test_answers.var(ddof=0)}))
else:
    # The Mann-Whitney U statistic.
    positives = test_answers.sum()
    rank_sum = pd.Series(predictions).rank()[test_answers].sum()
    auc = (rank_sum - positives * (positives + 1) / 2) / (positives * (len(test) - positives))
    print(json.dumps({"score": ((predictions > 0.5) == test_answers).mean(), "rocAuc": auc}))
