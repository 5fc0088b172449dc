"""Speed and memory of plsi, beside scikit-learn's fit and two other implementations. Run `python -m benchmarks`."""
