"""What GPS receivers put out."""
