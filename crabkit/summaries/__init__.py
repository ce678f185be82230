"""What a cohort says about sizes, recruitment and yield."""
