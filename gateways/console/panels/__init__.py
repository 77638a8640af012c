"""What the page shows, as JSON. Each panel only reads, and reads a bounded amount."""
