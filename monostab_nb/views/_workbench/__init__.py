"""The form that takes a system and gives its verdict."""
