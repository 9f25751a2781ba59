"""What a method declares, and what it gives back."""
