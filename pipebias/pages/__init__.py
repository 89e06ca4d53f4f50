"""What the bias report and the assessment share: the page's frame, and figures in it."""
