"""A user's file -> points, then p(c), s(c), d_r and d_s."""
