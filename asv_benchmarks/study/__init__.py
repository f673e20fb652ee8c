"""Does the ranking of kernels change from one class of problem to another?"""
