"""Sweeps over scenario keys, seeds and schedulers, here or on a Dask cluster."""
