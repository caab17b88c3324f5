<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="cellbench" tests="{{ cases.len() }}" failures="{{ self.count("failure") }}" errors="{{ self.count("error") }}" skipped="{{ self.count("skipped") }}" time="{{ "{:.3}"|format(self.wall_s()) }}"
    {%- if let Some(started) = results.started %} timestamp="{{ started.trim_end_matches('Z') }}"{% endif %}>
    <properties>
      <property name="Device" value="{{ results.device }}"/>
      <property name="cellbench" value="{{ results.version }}"/>
      {%- for fact in facts %}
      <property name="{{ fact.label }}" value="{{ fact.value }}"/>
      {%- endfor %}
    </properties>
    {%- for case in cases %}
    <testcase classname="cellbench" name="{{ case.name }}" time="{{ "{:.3}"|format(case.wall_s) }}">
      {%- if let Some(element) = case.element %}
      <{{ element }} message="{{ case.message }}">{{ case.message }}</{{ element }}>
      {%- endif %}
      <system-out>{{ case.output.join("\n") }}</system-out>
    </testcase>
    {%- endfor %}
  </testsuite>
</testsuites>
