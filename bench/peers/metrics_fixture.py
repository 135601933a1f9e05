"""Writes test/fixtures/scikit-learn-metrics.json: scikit-learn's metrics for generated probabilities.

The rows are not stored. test/models/probability-metrics.test.ts generates the same ones, by the same recurrence.
"""
import json
import math
import pathlib

import numpy as np
from sklearn import metrics

# rows, classes, the share of rows forced into class 0, the signal, and the steps that scores are rounded to
CASES = {
    'a few rows': (40, 2, 0, 1, 0),
    'many rows': (200_000, 2, 0, 0.6, 0),
    'a rare class': (100_000, 2, 0.98, 0.7, 0),
    'a very rare class': (100_000, 2, 0.9995, 0.7, 0),
    'many ties': (50_000, 2, 0.5, 0.5, 6),
    'several classes': (30_000, 7, 0.3, 0.8, 0),
}


def generate(rows, classes, forced, signal, steps):
    state = 1

    def uniform():
        nonlocal state
        state = state * 48271 % 2147483647
        return state / 2147483647

    for _ in range(rows):
        label = 0 if uniform() < forced else math.floor(uniform() * classes)
        scores = [uniform() + uniform() + signal * (other == label) for other in range(classes)]
        yield label, [3 * (math.floor(score * steps) / steps if steps else score) for score in scores]


def measure(settings):
    labels, scores = map(np.array, zip(*generate(*settings)))
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    probabilities = odds / odds.sum(axis=1, keepdims=True)
    indicators = np.eye(settings[1])[labels]
    ranked = (indicators[:, 1], probabilities[:, 1]) if settings[1] == 2 else (indicators, probabilities)
    return {
        'rocAuc': metrics.roc_auc_score(*ranked),
        'prAuc': metrics.average_precision_score(*ranked),
        'logLoss': metrics.log_loss(labels, probabilities),
        'balancedAccuracy': metrics.balanced_accuracy_score(labels, scores.argmax(axis=1)),
    }


fixture = {name: {'settings': settings, 'metrics': measure(settings)} for name, settings in CASES.items()}
path = pathlib.Path(__file__).parents[2] / 'test/fixtures/scikit-learn-metrics.json'
path.write_text(json.dumps(fixture, indent=1) + '\n')
