"""Bags: reading, salvage, finding inputs, replay, batches and export."""
