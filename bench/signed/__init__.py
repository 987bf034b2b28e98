"""The recorded full table as it would be if every AS signed, through a real speaker."""
