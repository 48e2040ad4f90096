"""XGBoost with learner_boost()'s default search. Prints the held-out log loss and the seconds."""

import sys
import time

import numpy as np
import xgboost as xgb


def main(path: str, threads: int, seed: int) -> None:
    table = np.loadtxt(path)
    train, y, x = table[:, 0] == 1, table[:, 1].astype(int), table[:, 2:]
    classes = int(y.max()) + 1
    options: dict[str, object] = {"eta": 0.1, "tree_method": "hist", "nthread": threads}
    if classes == 2:
        options |= {"objective": "binary:logistic", "eval_metric": "logloss"}
    else:
        options |= {"objective": "multi:softprob", "eval_metric": "mlogloss", "num_class": classes}

    start = time.perf_counter()
    rows = xgb.DMatrix(x[train], y[train], nthread=threads)
    trials = []
    for depth in (1, 2, 4, 6):
        found = xgb.cv(
            options | {"max_depth": depth}, rows, 1000, nfold=3, early_stopping_rounds=10, seed=seed, as_pandas=False
        )
        losses = found[f"test-{options['eval_metric']}-mean"]
        trials.append((min(losses), depth, int(np.argmin(losses)) + 1))
    _, depth, rounds = min(trials)
    model = xgb.train(options | {"max_depth": depth}, rows, rounds)
    prob = model.predict(xgb.DMatrix(x[~train], nthread=threads))
    seconds = time.perf_counter() - start

    if classes == 2:
        prob = np.column_stack([1 - prob, prob])
    print(-np.log(prob[np.arange(len(prob)), y[~train]]).mean(), seconds)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
