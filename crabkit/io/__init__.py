"""Reading users' files, downloads and saved results."""
