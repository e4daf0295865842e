package sizing

// Crowded reports whether a table that holds so many entries has next to no room.
func (e Effort) Crowded(entries int) bool { return e.Budget(entries) == crowdedBudget }
