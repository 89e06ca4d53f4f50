"""What an assessment says: records, words, files and the page."""
