"""What every back end needs of a rule table: its actions, and the rules that can never win."""
