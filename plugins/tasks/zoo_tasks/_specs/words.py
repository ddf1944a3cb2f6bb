"""What a model may be shown, in the words of its page on the site."""

LOGS = {
    "bolus": "bolus insulin",
    "automatic_bolus": "a pump's automatic boluses",
    "basal": "basal insulin",
    "long_insulin": "long-acting insulin",
    "carbs": "carbohydrate",
    "wizard_carbs": "the carbohydrate entered in a bolus calculator",
    "steps_taken": "steps",
    "active_minutes": "minutes of activity",
}
FORECAST = LOGS | {"": "Glucose up to the moment of the forecast, and the time of day."}
RISK = LOGS | {
    "": "The week of glucose before the question, or a table's own measures of each case.",
    "covariates": "such measures",
    "feedback": "to be told how each of a person's earlier cases turned out",
    "treatments": "to be told which cases were treated",
}
RECOMMEND = {
    "": "Six hours of glucose, insulin and meals, the time of day, and the glucose to reach."
}
CLASSIFY = {"": "One whole sequence of values.", "ecg": "that to be an ECG"}
ALARM = {"": "The heartbeats so far, with their intervals and heights."}
CONTROL = {
    "": "A simulated patient's sensor readings so far, and the insulin that it has given.",
    "practice": "to practise on that patient's simulator first",
    "announcements": "to be told of each meal, with an estimate of its size",
    "logs": "the patient's logs under another controller, to learn from",
}
