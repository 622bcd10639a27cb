"""A presenter for each job, which gives its answer as JSON, as tables and as a report's section."""
