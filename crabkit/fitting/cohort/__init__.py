"""Any model, fitted to the whole size distributions of one cohort."""
