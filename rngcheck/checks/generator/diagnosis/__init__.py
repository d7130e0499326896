"""Why a generator failed, in the words of a student and the values of the user."""
