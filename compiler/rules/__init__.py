"""Prepares a rule table for any back end: it numbers actions, and finds the rules that can never win."""
