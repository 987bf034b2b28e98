"""What every layer needs: errors for people, text as people save it, and safe files."""
