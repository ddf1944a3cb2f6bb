"""`zoo data inspect`, `zoo data convert` and `zoo simulate`."""
